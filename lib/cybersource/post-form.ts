import type { IncomingHttpHeaders } from "node:http";
import { Agent, request } from "node:https";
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

/** One POST over mutual TLS, with one deadline for all of it. It never throws and never repeats. */
export function postForm(
  client: CybersourceConfig,
  path: string,
  form: Record<string, string>,
  headers: Record<string, string>,
): Promise<Delivery> {
  return new Promise((resolve) => {
    const signal = AbortSignal.timeout(client.timeoutMs);
    const outgoing = request(new URL(path, client.apiUrl), {
      method: "POST",
      agent: agent(client),
      signal,
      headers: {
        ...headers,
        accept: "application/json",
        "content-type": "application/x-www-form-urlencoded",
      },
    });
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
    outgoing.end(new URLSearchParams(form).toString());
  });
}
