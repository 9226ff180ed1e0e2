import { IncomingMessage, STATUS_CODES, type ServerResponse } from "node:http";
import { AppError } from "@/lib/domain/errors";
import { FILE_TOO_LARGE, MAX_IMPORT_BYTES } from "@/lib/domain/import-limits";
import { MINUTE, SECOND } from "@/lib/domain/time";
import { log } from "@/lib/platform/log";
import { JSON_HEADERS } from "../api/respond";
import { REQUEST_ID_HEADER } from "./request-facts";

interface BodyLimit {
  bytes: number;
  tooLarge: string;
  /** For the whole body, and for each pause within it. */
  totalMs: number;
  pauseMs: number;
}

/** The largest form is the one with the logo. */
const ORDINARY: BodyLimit = {
  bytes: 256 * 1024,
  tooLarge: "The body may be at most 256 KB, and a JSON body 64 KB.",
  totalMs: 10 * SECOND,
  pauseMs: 10 * SECOND,
};

const UPLOAD: BodyLimit = {
  bytes: MAX_IMPORT_BYTES,
  tooLarge: FILE_TOO_LARGE,
  totalMs: 5 * MINUTE,
  pauseMs: 30 * SECOND,
};

/** These check the session or the API key before they read a byte, so only somebody who is signed in gets this limit. */
const UPLOAD_PATHS = ["/api/v1/merchants/import", "/merchants/import/upload"];

/** Closing at once would reset the connection, and a client that is still sending would never read the answer. */
const LINGER_MS = 2 * SECOND;

/** A request that sees each piece of its body as it arrives, before any route does. */
export class WatchedRequest extends IncomingMessage {
  /** Takes null for the body's end. A piece for which it returns false is dropped. */
  admitPiece: (piece: Buffer | null) => boolean = () => true;

  override push(piece: Buffer | null, encoding?: BufferEncoding): boolean {
    return this.admitPiece(piece) ? super.push(piece, encoding) : true;
  }
}

/** Written to the socket, because a route may already be using the response. The route sees a client that hung up. */
function writeRefusal(request: IncomingMessage, response: ServerResponse, error: AppError): void {
  const requestId = String(response.getHeader(REQUEST_ID_HEADER));
  log().info({ requestId, method: request.method, status: error.status }, "request refused for its body");
  const body = JSON.stringify({ error: { code: error.code, message: error.message } });
  const headers = {
    ...response.getHeaders(),
    ...JSON_HEADERS,
    "content-length": Buffer.byteLength(body),
    connection: "close",
  };
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${String(value)}`);
  request.socket.end(
    [`HTTP/1.1 ${error.status} ${STATUS_CODES[error.status]}`, ...lines, "", body].join("\r\n"),
  );
}

/** Holds a request's body to its limits of size and time. Returns false if it is refused at once. */
export function limitBody(request: WatchedRequest, response: ServerResponse, path: string): boolean {
  const declaredBytes = Number(request.headers["content-length"] ?? 0);
  if (declaredBytes === 0 && !request.headers["transfer-encoding"]) return true;
  const limit = request.method === "POST" && UPLOAD_PATHS.includes(path) ? UPLOAD : ORDINARY;
  const tooLarge = (): void => refuse(new AppError(413, "body_too_large", limit.tooLarge));
  const wholeTimer: NodeJS.Timeout = setTimeout(() => timeIsUp(wholeTimer), limit.totalMs);
  const pauseTimer: NodeJS.Timeout = setTimeout(() => timeIsUp(pauseTimer), limit.pauseMs);
  let receivedBytes = 0;
  let isDropping = false;

  function timeIsUp(timer: NodeJS.Timeout): void {
    // If a full buffer is waiting for the route to read it, the delay is not the client's.
    if (request.readableLength >= request.readableHighWaterMark) timer.refresh();
    else refuse(new AppError(408, "body_too_slow", "The body did not arrive in time."));
  }

  function stopTimers(): void {
    clearTimeout(wholeTimer);
    clearTimeout(pauseTimer);
  }

  /** From here on nothing more reaches a route, and the connection is closed unless it ends by itself. */
  function dropTheRest(): void {
    isDropping = true;
    stopTimers();
    request.socket.resume();
    setTimeout(
      () => (request.complete && response.writableEnded) || request.socket.destroy(),
      LINGER_MS,
    ).unref();
  }

  function refuse(error: AppError): void {
    if (!response.headersSent && request.socket.writable) writeRefusal(request, response, error);
    dropTheRest();
  }

  request.admitPiece = (piece) => {
    if (isDropping) return piece === null && response.writableEnded;
    if (piece === null) stopTimers();
    else if ((receivedBytes += piece.length) > limit.bytes) tooLarge();
    else pauseTimer.refresh();
    return !isDropping;
  };
  // A route that has answered, as with a 401, wants no more of the body.
  response.once("close", () => request.complete || isDropping || dropTheRest());
  if (declaredBytes > limit.bytes) tooLarge();
  return !isDropping;
}
