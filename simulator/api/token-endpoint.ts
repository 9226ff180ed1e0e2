import { randomUUID } from "node:crypto";
import type { ServerResponse } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import type { Incoming, Reply } from "../http";
import { LATE_BY_DEFAULT_MS, type Fault } from "../state/faults";
import type { Simulation } from "../state/simulation";
import { isRedeemable, redeem } from "./grants";
import { clientIdOf } from "./mint-token";
import { errorReply, tokenReply, type Refusal } from "./replies";
import { checkTokenRequest, readTokenRequest, type TokenRequest } from "./token-request";

interface Decision {
  outcome: string;
  reply: Reply | null;
}

export async function answerTokenRequest(
  simulation: Simulation,
  incoming: Incoming,
  response: ServerResponse,
): Promise<Reply | null> {
  const { calls, faults, store } = simulation;
  const request = readTokenRequest(simulation, incoming);
  const { grantType, clientId, clientCorrelationId } = request;
  const merchantId = request.credential?.merchantId ?? null;
  const correlationId = randomUUID();
  const { latencyMs, correlationHeader } = store.behaviour;
  response.once("close", calls.enter(request.isRefresh ? request.secret : null));
  if (correlationHeader) response.setHeader("v-c-correlation-id", correlationId);

  const fault = faults.take(merchantId, grantType, clientId);
  const { outcome, reply } = fault ? applyFault(simulation, request, fault) : decide(simulation, request);
  const at = new Date().toISOString();
  calls.record({ at, grantType, merchantId, clientId, outcome, clientCorrelationId, correlationId });

  if (fault?.kind === "hold_reply") await faults.untilReleased();
  const waitMs = latencyMs + (fault?.kind === "late_reply" ? (fault.delayMs ?? LATE_BY_DEFAULT_MS) : 0);
  // Unreferenced, so that a slow reply cannot keep the process alive after stop().
  if (waitMs > 0) await delay(waitMs, undefined, { ref: false });
  if (fault?.kind === "reset" || fault?.kind === "lose_reply") response.destroy();
  return reply && fault?.kind === "compress" ? compressed(reply) : reply;
}

/** As a gateway might, whatever the request's Accept-Encoding says. */
function compressed({ status, headers, body }: Reply): Reply {
  return { status, headers: { ...headers, "content-encoding": "gzip" }, body: gzipSync(body) };
}

function applyFault(simulation: Simulation, request: TokenRequest, fault: Fault): Decision {
  if (fault.kind === "hang" || fault.kind === "reset") return { outcome: fault.kind, reply: null };
  // The call is carried out, so its code or single-use token is spent. Only the reply suffers.
  if (fault.kind !== "error") {
    const decision = decide(simulation, request);
    if (fault.kind !== "gateway_error") return { ...decision, outcome: fault.kind };
    const page = errorReply(fault.status ?? 502, "html", { code: "", description: "" });
    return decision.outcome === "ok" ? { outcome: fault.kind, reply: page } : decision;
  }
  const { errorStatus, errorShape } = simulation.store.behaviour;
  const refusal = { code: fault.code ?? "server_error", description: "Injected by the simulator" };
  const reply = errorReply(fault.status ?? errorStatus, fault.shape ?? errorShape, refusal);
  if (fault.retryAfterSeconds !== undefined) reply.headers["retry-after"] = String(fault.retryAfterSeconds);
  return { outcome: refusal.code, reply };
}

function decide(simulation: Simulation, request: TokenRequest): Decision {
  const { store } = simulation;
  const { credential } = request;
  const refusal = checkTokenRequest(simulation, request);
  if (refusal) return refuse(simulation, refusal);
  if (
    !credential ||
    !isRedeemable(store, credential) ||
    clientIdOf(simulation, credential) !== request.clientId
  ) {
    const description = "The grant is unknown, spent, expired, revoked or another client's";
    return refuse(simulation, { code: store.behaviour.refusedGrantCode, description });
  }
  if (!store.merchant(credential.merchantId).active) {
    return refuse(simulation, { code: "merchant_not_active", description: "The merchant is not active" });
  }
  const tokens = redeem(simulation, request.secret, credential);
  return { outcome: "ok", reply: tokenReply(store.behaviour, tokens, request.isRefresh) };
}

function refuse({ store }: Simulation, refusal: Refusal): Decision {
  const { errorStatus, errorShape } = store.behaviour;
  return { outcome: refusal.code, reply: errorReply(errorStatus, errorShape, refusal) };
}
