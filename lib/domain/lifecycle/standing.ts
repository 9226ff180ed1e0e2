import { conditionInfo, isRefusal } from "../conditions";
import type { Subject } from "../dispatch/model";
import type { Status } from "../status";
import type { Failure, Scope, State } from "./model";

/** Whether the merchant is stopped for a reason of its own. The partner's backend has then been sent a webhook. */
export function hasOwnProblem({ status, condition }: State): boolean {
  return (status === "blocked" || status === "reauthorization_required") && condition?.scope === "merchant";
}

/** A valid token is served unless an account is inactive, or its grant is refused other than after a lost reply. */
export function mayServe(status: Status, code: string | null): boolean {
  if (status === "blocked") return code !== "merchant_not_active" && code !== "client_not_active";
  if (status === "reauthorization_required") return code === "refresh_interrupted";
  return status === "active" || status === "degraded";
}

/** Whether this refusal or partner error may be neither the merchant's nor the partner's. */
export function isInDoubt({ code, verdict }: Failure): boolean {
  if (verdict === "general") return isRefusal(code);
  const unproved = verdict === "unclear" || verdict === "process";
  return unproved && (isRefusal(code) || conditionInfo(code).class === "partner");
}

export function subjectOf(state: State): Omit<Subject, "merchantId"> {
  const { status, condition, grant } = state;
  const own = hasOwnProblem(state) ? condition?.code : undefined;
  const standing = status === "reauthorization_required" ? "grant" : own;
  const failedAt = grant?.failures ? grant.checkedAt : undefined;
  return { exposed: grant?.interrupted, failedAt, standing, justRefused: Boolean(grant?.askAt) };
}

/** Whether this error repeats one that already stands, so that it need not be confirmed again. */
export function repeats(standing: Subject["standing"], code: string): boolean {
  return standing === code || (standing === "grant" && conditionInfo(code).class === "grant");
}

export type Trouble = { status: Status; code: string; scope: Scope };

export function enter(state: State, { status, code, scope }: Trouble, now: number): State {
  const { condition } = state;
  // One outage can produce several codes, so a degraded merchant keeps its start time when the code changes.
  const sameCause = status === "degraded" || (condition?.code === code && condition.scope === scope);
  const since = condition && state.status === status && sameCause ? condition.since : now;
  return { ...state, status, condition: { code, scope, since } };
}
