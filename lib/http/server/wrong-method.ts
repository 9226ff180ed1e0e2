import type { IncomingMessage, ServerResponse } from "node:http";
import { OPERATIONS } from "../api/operations";
import { JSON_HEADERS } from "../api/respond";

const ROUTES = Object.values(OPERATIONS).map(({ method, path }) => ({
  method: method.toUpperCase(),
  pattern: new RegExp(`^${path.replace("{id}", "[^/]+")}$`),
}));

/** Answers an API route called with a method that it lacks. Next.js would send 405 with no body. */
export function refuseWrongMethod(
  { method = "" }: IncomingMessage,
  response: ServerResponse,
  path: string,
): boolean {
  const allowed = [
    ...new Set(ROUTES.filter(({ pattern }) => pattern.test(path)).map((route) => route.method)),
  ];
  if (allowed.length === 0 || [...allowed, "HEAD", "OPTIONS"].includes(method)) return false;
  const error = {
    code: "method_not_allowed",
    message: `This route takes ${allowed.join(" or ")}, not ${method}.`,
  };
  response.writeHead(405, { ...JSON_HEADERS, allow: allowed.join(", ") }).end(JSON.stringify({ error }));
  return true;
}
