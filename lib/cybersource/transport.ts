import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { Agent, request, type RequestOptions } from "node:https";
import { createSecureContext } from "node:tls";
import { brotliDecompressSync, unzipSync } from "node:zlib";
import type { CybersourceConfig } from "@/lib/platform/config";
import { processWide } from "@/lib/platform/process-wide";

const MAX_REPLY_BYTES = 256 * 1024;

export type Delivery =
  | { answered: true; status: number; headers: IncomingHttpHeaders; body: string }
  | { answered: false; reason: string; mayHaveArrived: boolean };

function agent(client: CybersourceConfig): Agent {
  // Idle sockets are dropped early: one that the server closes as we write to it would lose a request.
  return processWide(
    "cybersource-agent",
    () => new Agent({ keepAlive: true, timeout: 4000, secureContext: createSecureContext(client.tls) }),
  );
}

const DECODERS: Record<string, typeof unzipSync> = {
  gzip: unzipSync,
  "x-gzip": unzipSync,
  deflate: unzipSync,
  br: brotliDecompressSync,
};

/** A gateway may compress although we ask it not to, or leave the header on a body that it has unpacked. */
function decode(bytes: Buffer, encoding = ""): string {
  const decoder = DECODERS[encoding.trim().toLowerCase()];
  try {
    return (decoder?.(bytes, { maxOutputLength: MAX_REPLY_BYTES }) ?? bytes).toString();
  } catch {
    return bytes.toString();
  }
}

async function readReply(reply: IncomingMessage): Promise<Delivery> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of reply as AsyncIterable<Buffer>) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_REPLY_BYTES) throw new Error("the reply is too large");
  }
  const { statusCode: status = 0, headers } = reply;
  return { answered: true, status, headers, body: decode(bytes, headers["content-encoding"]) };
}

/**
 * One request over mutual TLS. It never throws and never repeats. Connecting may take the timeout. After that
 * Cybersource may have acted on the request, so the reply is awaited for `replyMs` in all.
 */
async function send(
  client: CybersourceConfig,
  path: string,
  options: RequestOptions,
  replyMs: number,
  content?: string,
): Promise<Delivery> {
  const headers = { "user-agent": "Gangway", "accept-encoding": "identity", ...options.headers };
  const outgoing = request(new URL(path, client.apiUrl), { ...options, headers });
  let mayHaveArrived = false;
  let timedOut: string | undefined;
  const giveUp = (reason: string): void => void outgoing.destroy(new Error((timedOut = reason)));
  const timers = [
    setTimeout(() => mayHaveArrived || giveUp(`no connection in ${client.timeoutMs} ms`), client.timeoutMs),
    setTimeout(() => giveUp(`no answer in ${replyMs} ms`), replyMs),
  ];
  outgoing.on("socket", (socket) => {
    if (outgoing.reusedSocket) mayHaveArrived = true;
    else socket.once("secureConnect", () => (mayHaveArrived = true));
  });
  try {
    return await readReply(
      await new Promise((resolve, reject) =>
        outgoing.on("response", resolve).on("error", reject).end(content),
      ),
    );
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    return { answered: false, reason: timedOut ?? code ?? message, mayHaveArrived };
  } finally {
    timers.forEach(clearTimeout);
  }
}

export function postForm(
  client: CybersourceConfig,
  path: string,
  form: Record<string, string>,
  headers: Record<string, string>,
): Promise<Delivery> {
  const all = { ...headers, accept: "application/json", "content-type": "application/x-www-form-urlencoded" };
  return send(
    client,
    path,
    { method: "POST", agent: agent(client), headers: all },
    client.lateReplyMs,
    new URLSearchParams(form).toString(),
  );
}

/** A handshake of its own and a request that asks for nothing: TLS 1.3 refuses a certificate only after the handshake. */
export function greet(client: CybersourceConfig): Promise<Delivery> {
  return send(client, "/", { method: "HEAD", agent: false, ...client.tls }, client.timeoutMs);
}
