import type { IncomingHttpHeaders } from "node:http";
import { Agent, request, type RequestOptions } from "node:https";
import { createSecureContext } from "node:tls";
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

/** One request over mutual TLS, with one deadline for all of it. It never throws and never repeats. */
function send(
  client: CybersourceConfig,
  path: string,
  options: RequestOptions,
  content?: string,
): Promise<Delivery> {
  return new Promise((resolve) => {
    const signal = AbortSignal.timeout(client.timeoutMs);
    const outgoing = request(new URL(path, client.apiUrl), { ...options, signal });
    let mayHaveArrived = false;
    const fail = (error: NodeJS.ErrnoException): void => {
      const reason = signal.aborted ? `no answer in ${client.timeoutMs} ms` : (error.code ?? error.message);
      resolve({ answered: false, reason, mayHaveArrived });
    };
    outgoing.on("socket", (socket) => {
      if (outgoing.reusedSocket) mayHaveArrived = true;
      else socket.once("secureConnect", () => (mayHaveArrived = true));
    });
    outgoing.on("error", fail).on("response", (reply) => {
      let body = "";
      reply.setEncoding("utf8").on("error", fail);
      reply.on("data", (chunk: string) => {
        body += chunk;
        if (body.length > MAX_REPLY_BYTES) reply.destroy(new Error("the reply is too large"));
      });
      reply.on("end", () =>
        resolve({ answered: true, status: reply.statusCode ?? 0, headers: reply.headers, body }),
      );
    });
    outgoing.end(content);
  });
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
    new URLSearchParams(form).toString(),
  );
}

/** A handshake of its own and a request that asks for nothing: TLS 1.3 refuses a certificate only after the handshake. */
export function greet(client: CybersourceConfig): Promise<Delivery> {
  return send(client, "/", { method: "HEAD", agent: false, ...client.tls });
}
