import type { IncomingMessage, ServerResponse } from "node:http";
import { log } from "@/lib/platform/log";
import { BACKGROUND_HEADER } from "./request-facts";

const ROUTINE = /^\/(_next\/|api\/health\/|api\/v1\/merchants\/[^/]+\/token$)/;

/**
 * Hides anything in a path that is long enough to be a link's token (IDs are shorter). It also hides references,
 * which may be email addresses.
 */
function loggablePath(path: string): string {
  return path
    .replace(/\/ref(:|%3A)[^/]*/i, "/ref:[hidden]")
    .replace(/[\w%.-]{37,}/g, "[hidden]")
    .slice(0, 200);
}

/** The query string is never logged, because the OAuth callback's contains the authorization code. */
export function logRequest(
  request: IncomingMessage,
  response: ServerResponse,
  path: string,
  requestId: string,
): void {
  const started = performance.now();
  response.once("finish", () => {
    const status = response.statusCode;
    const routine = status < 400 && (ROUTINE.test(path) || request.headers[BACKGROUND_HEADER] === "1");
    const level = status >= 500 ? "warn" : routine ? "debug" : "info";
    if (!log().isLevelEnabled(level)) return;
    const ms = Math.round(performance.now() - started);
    log()[level]({ requestId, method: request.method, path: loggablePath(path), status, ms }, "request");
  });
}
