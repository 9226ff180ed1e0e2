import { once } from "node:events";
import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import * as z from "zod";

export interface Incoming {
  method: string;
  url: URL;
  headers: IncomingMessage["headers"];
  body: string;
}

export interface Reply {
  status: number;
  headers: Record<string, string>;
  body: string | Buffer;
}

/** Resolves to null when the request is to get no reply. */
type Handler = (request: Incoming, response: ServerResponse) => Promise<Reply | null>;

const MAX_BODY_BYTES = 1_000_000;

export function jsonReply(status: number, body: unknown): Reply {
  return { status, headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
}

export function redirectReply(location: string): Reply {
  return { status: 303, headers: { location }, body: "" };
}

export function hasContentType(request: Incoming, type: string): boolean {
  return request.headers["content-type"]?.split(";")[0]?.trim().toLowerCase() === type;
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Says what is wrong unless each name occurs once with a value, and nothing else occurs. */
export function findParameterProblem(parameters: URLSearchParams, names: string[]): string | null {
  const unexpected = [...parameters.keys()].find((name) => !names.includes(name));
  if (unexpected !== undefined) return `Unexpected parameter: ${unexpected.slice(0, 40)}`;
  const missing = names.find((name) => !parameters.get(name));
  if (missing) return `Missing parameter: ${missing}`;
  const repeated = names.find((name) => parameters.getAll(name).length > 1);
  return repeated ? `Repeated parameter: ${repeated}` : null;
}

export function toListener(handle: Handler): RequestListener {
  return (message, response) => {
    void readRequest(message)
      .then((request) => (request ? handle(request, response) : jsonReply(413, { error: "Body too large" })))
      .catch(failureReply)
      .then((reply) => {
        if (!reply || response.destroyed) return;
        response.writeHead(reply.status, { "cache-control": "no-store", ...reply.headers }).end(reply.body);
      })
      .catch(() => response.destroy());
  };
}

async function readRequest(message: IncomingMessage): Promise<Incoming | null> {
  const chunks: Buffer[] = [];
  let size = 0;
  message.on("data", (chunk: Buffer) => (size += chunk.length) <= MAX_BODY_BYTES && chunks.push(chunk));
  await once(message, "end");
  if (size > MAX_BODY_BYTES) return null;
  return {
    method: message.method ?? "GET",
    url: new URL(`http://127.0.0.1${message.url}`),
    headers: message.headers,
    body: Buffer.concat(chunks).toString(),
  };
}

function failureReply(error: unknown): Reply {
  if (error instanceof z.ZodError) return jsonReply(400, { error: z.prettifyError(error) });
  return jsonReply(500, { error: "simulator_failure", error_description: String(error) });
}
