import { conditionInfo, isRefusal } from "../conditions";
import type { Status } from "../status";
import type { Failure, Scope, State } from "./model";

/**
 * Whether the merchant is blocked or must reconnect for a reason of its own, rather than a partner error. The
 * partner's backend has then been sent a webhook.
 */
export function hasOwnProblem({ status, condition }: State): boolean {
  return (status === "blocked" || status === "reauthorization_required") && condition?.scope === "merchant";
}

/** A valid token is served unless its own grant is refused, or its merchant or the partner is inactive. */
export function mayServe(status: Status, code: string | null): boolean {
  if (status === "blocked") return code !== "merchant_not_active" && code !== "client_not_active";
  return status === "active" || status === "degraded";
}

/**
 * A refusal is final only if another merchant succeeds, there are too few to try, or an admin declares it
 * real.
 */
export function isInDoubt({ code, witnesses }: Failure): boolean {
  return isRefusal(code) && (witnesses === "refused" || witnesses === "unclear");
}

/** Whether this refusal repeats one that is already final, so that it need not be confirmed again. */
export function repeatsRefusal(state: State, code: string): boolean {
  if (conditionInfo(code).class === "grant") return state.status === "reauthorization_required";
  return isRefusal(code) && state.condition?.code === code;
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
