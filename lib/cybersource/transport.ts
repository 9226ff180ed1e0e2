import type { ClientRequest, IncomingHttpHeaders, IncomingMessage } from "node:http";
import { Agent, type RequestOptions } from "node:https";
import { createSecureContext } from "node:tls";
import { brotliDecompressSync, unzipSync } from "node:zlib";
import type { CybersourceConfig } from "@/lib/platform/config";
import { sendRequest, viaProxy } from "@/lib/platform/outbound/proxy-agent";
import { processWide } from "@/lib/platform/process-wide";

const MAX_REPLY_BYTES = 256 * 1024;
const GRACE_MS = 100;

export type Delivery =
  | { answered: true; status: number; headers: IncomingHttpHeaders; body: string }
  | { answered: false; reason: string; mayHaveArrived: boolean };

const routes = processWide("cybersource-routes", () => new WeakMap<CybersourceConfig, RequestOptions>());

/** Agents are cached for each configuration object, so a reloaded certificate gets new connections. */
function routeOf(client: CybersourceConfig, keepAlive: boolean): RequestOptions {
  const known = keepAlive && routes.get(client);
  if (known) return known;
  // Idle sockets are dropped early: one that the server closes as we write to it would lose a request.
  const options = { keepAlive, timeout: 4000 };
  const way = client.proxy
    ? viaProxy(new URL(client.apiUrl), client.proxy, options)
    : { agent: new Agent(options) };
  const route = { ...way, secureContext: createSecureContext(client.tls) };
  if (keepAlive) routes.set(client, route);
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

async function readReply(reply: IncomingMessage): Promise<Delivery> {
  let bytes = Buffer.alloc(0);
  await new Promise((resolve, reject) => {
    reply
      .on("end", resolve)
      .on("error", reject)
      .on("data", (chunk: Buffer) => {
        bytes = Buffer.concat([bytes, chunk]);
        if (bytes.length > MAX_REPLY_BYTES) reply.destroy(new Error("the reply is too large"));
      });
  });
  const { statusCode: status = 0, headers } = reply;
  return { answered: true, status, headers, body: decode(bytes, headers["content-encoding"]) };
}

/**
 * Sends one request over mutual TLS, and never throws or retries. Connecting is limited to `timeoutMs`. Once
 * connected, Cybersource may have acted on the request, so the reply is awaited for `replyMs` in total.
 */
async function send(
  client: CybersourceConfig,
  path: string,
  options: RequestOptions,
  replyMs: number,
  content?: string,
): Promise<Delivery> {
  const headers = { "user-agent": "Gangway", "accept-encoding": "identity", ...options.headers };
  const patience = new AbortController();
  const { signal } = patience;
  let mayHaveArrived = false;
  const timers: NodeJS.Timeout[] = [];
  // After this process was paused, timers fire before sockets are read. A moment's grace lets a waiting reply win.
  const after = (milliseconds: number, giveUp: () => unknown): void =>
    void timers.push(setTimeout(() => timers.push(setTimeout(giveUp, GRACE_MS)), milliseconds));
  after(client.timeoutMs, () => mayHaveArrived || patience.abort(`no connection in ${client.timeoutMs} ms`));
  after(replyMs, () => patience.abort(`no answer in ${replyMs} ms`));
  const watch = (outgoing: ClientRequest): void =>
    void outgoing.on("socket", (socket) => {
      if (outgoing.reusedSocket) mayHaveArrived = true;
      else socket.once("secureConnect", () => (mayHaveArrived = true));
    });
  try {
    const url = new URL(path, client.apiUrl);
    return await readReply(
      await sendRequest(url, Object.assign({ signal }, options, { headers }), content, watch),
    );
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    return {
      answered: false,
      reason: signal.aborted ? String(signal.reason) : (code ?? message),
      mayHaveArrived,
    };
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
  const all = { accept: "application/json", "content-type": "application/x-www-form-urlencoded", ...headers };
  return send(
    client,
    path,
    { method: "POST", headers: all, ...routeOf(client, true) },
    client.lateReplyMs,
    new URLSearchParams(form).toString(),
  );
}

export function postJson(
  client: CybersourceConfig,
  path: string,
  body: object,
  headers: Record<string, string>,
): Promise<Delivery> {
  const options = {
    method: "POST",
    ...routeOf(client, true),
    headers: { ...headers, "content-type": "application/json" },
  };
  return send(client, path, options, client.timeoutMs, JSON.stringify(body));
}

/**
 * Tests the certificate with a HEAD request on a new connection. A handshake alone is not enough, because TLS 1.3
 * refuses a client certificate only afterwards.
 */
export function greet(client: CybersourceConfig): Promise<Delivery> {
  return send(client, "/", { method: "HEAD", ...routeOf(client, false) }, client.timeoutMs);
}
