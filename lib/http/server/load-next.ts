import { createServer } from "node:http";
import { config } from "@/lib/platform/config";
import { prepareFrameworkEnvironment } from "@/lib/platform/settings/environment";
import type { Handle } from "./start-web-server";

function ownOrigin(host: string, port: number): string {
  const address = ["0.0.0.0", "::"].includes(host) ? "127.0.0.1" : host;
  return `http://${address.includes(":") ? `[${address}]` : address}:${port}`;
}

/** The pages and route handlers, from the build in `dir`. */
export async function loadNext(dir: string, dev: boolean): Promise<Handle> {
  const { host, port, appUrl, authSecret } = config();
  prepareFrameworkEnvironment({ appUrl, origin: ownOrigin(host, port), authSecret, dev });
  const { default: next } = await import("next");
  // Next.js listens for upgrades on the server that it is given, and drops those that are no WebSocket of its own.
  // On a server with no such listener, Node.js answers an offer of HTTP/2, as Java makes, in HTTP/1.1.
  const httpServer = dev ? undefined : createServer();
  const app = next({ dev, dir, hostname: host, port, quiet: !dev, httpServer });
  await app.prepare();
  return app.getRequestHandler();
}
