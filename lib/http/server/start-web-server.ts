import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { patienceMs } from "@/lib/connections/grants/claim";
import { SECOND } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { log } from "@/lib/platform/log";
import type { Stop } from "@/lib/platform/repeat";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import { limitBody, WatchedRequest } from "./limit-body";
import { logRequest } from "./log-request";
import { mendUrl } from "./mend-url";
import { markRequest, REQUEST_ID_HEADER } from "./request-facts";
import { setSecurityHeaders } from "./security-headers";
import { tokenShortcut } from "./token-shortcut";
import { refuseWrongMethod } from "./wrong-method";

export type Handle = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

/** Stops accepting requests, and gives running ones as long to finish as a call to Cybersource may take. */
async function drain(server: Server<typeof WatchedRequest>, dev: boolean): Promise<void> {
  const closed = new Promise((resolve) => server.close(resolve));
  const sweep = setInterval(() => server.closeIdleConnections(), 50);
  await waitAtMost(closed, dev ? 0 : patienceMs() + 2 * SECOND);
  server.closeAllConnections();
  clearInterval(sweep);
}

/** Wraps Next.js in our own server, to read the client's address, set security headers and shut down gracefully. */
export async function startWebServer(handle: Handle, dev: boolean): Promise<Stop> {
  const { host, port } = config();
  // Longer than the idle limit of common proxies, so that they close first.
  const server = createServer(
    { keepAliveTimeout: 75 * SECOND, IncomingMessage: WatchedRequest },
    (request, response) => {
      request.url = mendUrl(request.url ?? "/");
      const path = request.url.split("?")[0] ?? "/";
      const requestId = markRequest(request);
      response.setHeader(REQUEST_ID_HEADER, requestId);
      if (!server.listening) response.setHeader("connection", "close");
      setSecurityHeaders(request, response, path, dev);
      logRequest(request, response, path, requestId);
      if (!limitBody(request, response, path)) return;
      const tokenRead = tokenShortcut(request, response, path);
      if (!tokenRead && refuseWrongMethod(request, response, path)) return;
      (tokenRead ?? handle(request, response)).catch((err: unknown) => {
        log().error({ err, requestId }, "request failed");
        response.destroy();
      });
    },
  );
  await once(server.listen(port, host), "listening");
  return () => drain(server, dev);
}
