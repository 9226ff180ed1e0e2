import type { ClientRequest, IncomingHttpHeaders, IncomingMessage } from "node:http";
import { Agent, type RequestOptions } from "node:https";
import { createSecureContext, type TLSSocket } from "node:tls";
import { urlToHttpOptions } from "node:url";
import { brotliDecompressSync, unzipSync } from "node:zlib";
import type { CybersourceConfig } from "@/lib/platform/config";
import { sendRequest, viaProxy } from "@/lib/platform/outbound/proxy-agent";
import { runtime } from "@/lib/platform/runtime";

const MAX_REPLY_BYTES = 256 * 1024;
const GRACE_MS = 100;

export type Delivery =
  | { answered: true; status: number; headers: IncomingHttpHeaders; body: string; tlsVersion: string | null }
  | { answered: false; reason: string; mayHaveArrived: boolean };

/** The agent that is kept alive is made once for each configuration. A check makes its own, and needs no runtime. */
function routeOf(client: CybersourceConfig, keepAlive: boolean): RequestOptions {
  const known = keepAlive && runtime().cybersourceRoutes.get(client);
  if (known) return known;
  // Idle sockets are dropped early: one that the server closes as we write to it would lose a request.
  const options = { keepAlive, timeout: 4000 };
  const url = new URL(client.apiUrl);
  const way = client.proxy ? viaProxy(url, client.proxy, options) : { agent: new Agent(options) };
  const { protocol, hostname, port } = urlToHttpOptions(url);
  const route = { protocol, hostname, port, ...way, secureContext: createSecureContext(client.tls) };
  if (keepAlive) runtime().cybersourceRoutes.set(client, route);
  return route;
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

function readReply(reply: IncomingMessage): Promise<Delivery> {
  const { statusCode: status = 0, headers } = reply;
  const tlsVersion = (reply.socket as TLSSocket).getProtocol();
  const chunks: Buffer[] = [];
  let size = 0;
  return new Promise((resolve, reject) => {
    reply.on("error", reject).on("data", (chunk: Buffer) => {
      chunks.push(chunk);
      if ((size += chunk.length) > MAX_REPLY_BYTES) reply.destroy(new Error("the reply is too large"));
    });
    reply.on("end", () => {
      const body = decode(Buffer.concat(chunks), headers["content-encoding"]);
      resolve({ answered: true, status, headers, body, tlsVersion });
    });
  });
}

/** Under TLS 1.2 an alert's code is just EPROTO, and only the message names it. It gets the name that it has under TLS 1.3. */
function reasonOf({ code, message }: NodeJS.ErrnoException): string {
  const alert = code === "EPROTO" && /\balert ([a-z ]+)/.exec(message)?.[1];
  return alert ? `TLS_ALERT_${alert.trim().toUpperCase().replaceAll(" ", "_")}` : (code ?? message);
}

/**
 * Sends one request over mutual TLS, and never throws or retries. Connecting is limited to `timeoutMs`. Once
 * connected, Cybersource may have acted on the request, so the reply is awaited for `replyMs` in total.
 */
async function send(
  client: CybersourceConfig,
  request: RequestOptions & { headers?: Record<string, string> },
  { replyMs, content, keepAlive = true }: { replyMs: number; content?: string; keepAlive?: boolean },
): Promise<Delivery> {
  const headers = { "user-agent": "Gangway", "accept-encoding": "identity", ...request.headers };
  let mayHaveArrived = false;
  let gaveUp: string | undefined;
  const timers: NodeJS.Timeout[] = [];
  // After this process was paused, timers fire before sockets are read. A moment's grace lets a waiting reply win.
  const after = (milliseconds: number, giveUp: () => unknown): void =>
    void timers.push(setTimeout(() => timers.push(setTimeout(giveUp, GRACE_MS)), milliseconds));
  const watch = (outgoing: ClientRequest, abort: (reason: Error) => void): void => {
    const giveUp = (reason: string): void => abort(new Error((gaveUp ??= reason)));
    after(client.timeoutMs, () => mayHaveArrived || giveUp(`no connection in ${client.timeoutMs} ms`));
    after(replyMs, () => giveUp(`no answer in ${replyMs} ms`));
    outgoing.on("socket", (socket) => {
      if (outgoing.reusedSocket) mayHaveArrived = true;
      else socket.once("secureConnect", () => (mayHaveArrived = true));
    });
  };
  try {
    const options = { ...routeOf(client, keepAlive), ...request, headers };
    return await readReply(await sendRequest(options, content, watch));
  } catch (error) {
    return { answered: false, reason: gaveUp ?? reasonOf(error as NodeJS.ErrnoException), mayHaveArrived };
  } finally {
    timers.forEach(clearTimeout);
  }
}

/** A `check` uses a new connection, so that the certificate is presented again, and waits for no late reply. */
export function postForm(
  client: CybersourceConfig,
  path: string,
  form: Record<string, string>,
  headers: Record<string, string>,
  purpose: "grant" | "check",
): Promise<Delivery> {
  const all = { accept: "application/json", "content-type": "application/x-www-form-urlencoded", ...headers };
  const content = new URLSearchParams(form).toString();
  const terms =
    purpose === "check" ? { replyMs: client.timeoutMs, keepAlive: false } : { replyMs: client.lateReplyMs };
  return send(client, { method: "POST", path, headers: all }, { ...terms, content });
}

export function postJson(
  client: CybersourceConfig,
  path: string,
  body: object,
  headers: Record<string, string>,
): Promise<Delivery> {
  const all = { ...headers, "content-type": "application/json" };
  const content = JSON.stringify(body);
  return send(client, { method: "POST", path, headers: all }, { replyMs: client.timeoutMs, content });
}
