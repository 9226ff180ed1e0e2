// Calls the route handlers in app/ straight from their source, as Next.js would from the build.
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { NextRequest } from "next/server";
import type { Handle } from "@/lib/http/server/start-web-server";

const ROUTES = Object.entries(
  import.meta.glob(["../../app/api/**/route.ts", "../../app/\\(merchant\\)/**/route.ts"]),
)
  .map(([file, load]) => {
    const route = file.replace(/^.*\/app|\/\(\w+\)|\/route\.ts$/g, "");
    const pattern = route.replace(/\[\.\.\.\w+\]/, ".*").replace(/\[(\w+)\]/g, "(?<$1>[^/]+)");
    // A fixed name wins over a parameter, and that over a catch-all.
    return {
      load,
      pattern: new RegExp(`^${pattern}$`),
      rank: route.includes("...") ? 9 : route.split("[").length,
    };
  })
  .sort((a, b) => a.rank - b.rank);

export const handleFromSource: Handle = async (incoming, response) => {
  const { method, headers } = incoming;
  const url = new URL(incoming.url, `http://${headers.host}`);
  const route = ROUTES.find(({ pattern }) => pattern.test(url.pathname));
  if (!route)
    throw new Error(
      `${url.pathname} is no route handler of the API or for merchants. A page needs a real process.`,
    );
  const handlers = await route.load();
  const handler = handlers[method] ?? (method === "HEAD" && handlers.GET);
  if (!handler) return void response.writeHead(405).end();
  const body = ["GET", "HEAD"].includes(method) ? undefined : Readable.toWeb(incoming);
  const params = Promise.resolve({ ...route.pattern.exec(url.pathname).groups });
  const reply: Response = await handler(new NextRequest(url, { method, headers, body, duplex: "half" }), {
    params,
  });
  for (const [name, value] of reply.headers) response.appendHeader(name, value);
  response.writeHead(reply.status);
  await pipeline(reply.body ?? [], response);
};
