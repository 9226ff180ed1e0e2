import { conditionInfo, isRefusal } from "../conditions";
import type { Subject } from "../dispatch/model";
import type { Status } from "../status";
import type { Failure, Scope, State } from "./model";

/**
 * Whether the merchant is blocked or must reconnect for a reason of its own, rather than a partner error. The
 * partner's backend has then been sent a webhook.
 */
export function hasOwnProblem({ status, condition }: State): boolean {
  return (status === "blocked" || status === "reauthorization_required") && condition?.scope === "merchant";
}

/**
 * A valid token is served unless its merchant or the partner is inactive, or its own grant is refused. An
 * interrupted refresh costs only the refresh token.
 */
export function mayServe(status: Status, code: string | null): boolean {
  if (status === "blocked") return code !== "merchant_not_active" && code !== "client_not_active";
  if (status === "reauthorization_required") return code === "refresh_interrupted";
  return status === "active" || status === "degraded";
}

/** Whether this refusal or partner error may be neither the merchant's nor the partner's. */
export function isInDoubt({ code, verdict }: Failure): boolean {
  const unproved = verdict === "unclear" || verdict === "process";
  return isRefusal(code)
    ? unproved || verdict === "general"
    : unproved && conditionInfo(code).class === "partner";
}

export function subjectOf(merchantId: string, state: State): Subject {
  const { status, condition, grant } = state;
  const own = hasOwnProblem(state) ? (condition?.code ?? null) : null;
  return {
    merchantId,
    exposed: grant?.interrupted ?? false,
    failedAt: grant?.failures ? grant.checkedAt : null,
    standing: status === "reauthorization_required" ? "grant" : own,
    justRefused: Boolean(grant?.askAt),
  };
}

/** Whether this error repeats one that already stands, so that it need not be confirmed again. */
export function repeats(standing: Subject["standing"], code: string): boolean {
  return standing === code || (standing === "grant" && conditionInfo(code).class === "grant");
}

export interface Trouble {
  status: Status;
  code: string;
  scope: Scope;
}

export function enter(state: State, { status, code, scope }: Trouble, now: number): State {
  const { condition } = state;
  // One outage can produce several codes, so a degraded merchant keeps its start time when the code changes.
  const sameCause = status === "degraded" || (condition?.code === code && condition.scope === scope);
  const since = condition && state.status === status && sameCause ? condition.since : now;
  return { ...state, status, condition: { code, scope, since } };
}
