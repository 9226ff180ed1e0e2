import { conditionInfo, isRefusal } from "../conditions";
import { MINUTE, SECOND } from "../time";
import { noteIncident } from "./incident";
import type { Decision, Effect, EventOf, Failure, Grant, State, Surroundings } from "./model";
import { isInUse, LASTING_FAULT, retryDelays } from "./schedule";
import { enter, hasOwnProblem, isInDoubt, type Trouble } from "./standing";

export type Connected = State & { grant: Grant };
type Failed = Omit<EventOf<"refresh_failed">, "type">;

const IN_DOUBT: Trouble = { status: "degraded", code: "refusal_in_doubt", scope: "partner" };

function believe(state: Connected, code: string): Trouble {
  if (conditionInfo(code).class === "merchant") return { status: "blocked", code, scope: "merchant" };
  const standing = state.status === "reauthorization_required" ? state.condition?.code : null;
  const cause = standing ?? (state.grant.interrupted ? "refresh_interrupted" : code);
  return { status: "reauthorization_required", code: cause, scope: "merchant" };
}

/** The status and condition that this failure leads to, or null if a stopped merchant keeps its own. */
function troubleOf(state: Connected, failure: Failure, inIncident: boolean): Trouble | null {
  const { code, verdict } = failure;
  const inDoubt = isInDoubt(failure);
  if (isRefusal(code) && !inDoubt) return believe(state, code);
  if (hasOwnProblem(state) && (inDoubt || state.condition?.code !== code)) return null;
  const scope = hasOwnProblem(state) || verdict === "own" ? "merchant" : "partner";
  if (conditionInfo(code).class === "partner" && !inDoubt) return { status: "blocked", code, scope };
  if (state.status === "blocked" && state.incident) return null;
  return inDoubt ? IN_DOUBT : { status: "degraded", code, scope: inIncident ? scope : "merchant" };
}

/** When to open a case for the condition. Null while the incident's case covers it. */
function caseTime({ status, condition, incident, grant }: Connected, { verdict }: Failure): number | null {
  if (!condition || (condition.scope === "partner" && (incident || status === "blocked"))) return null;
  const keepsFailingAlone = verdict === "own" && grant.failures >= 3;
  return condition.since + (status === "degraded" && !keepsFailingAlone ? LASTING_FAULT : 0);
}

/** When a refusal may ask the merchant to reconnect. */
function askTime(before: Connected, after: State, failure: Failure, around: Surroundings): number | null {
  if (after.status !== "reauthorization_required") return null;
  if (before.status === after.status) return before.grant.askAt;
  // A wrong client secret may also cause this code, and there is no other merchant to compare with.
  const unsure = failure.code === "invalid_request" && failure.verdict === "alone";
  return around.now + Math.max(around.mailDelayMs, unsure ? LASTING_FAULT : 0);
}

function reschedule(state: Connected, failure: Failure, around: Surroundings): Grant {
  const { now, random, checkIntervalMs } = around;
  const { grant } = state;
  const fault = conditionInfo(state.condition?.code ?? failure.code).class;
  const { read, check } = retryDelays(fault, grant.failures, random);
  // Retrying an exposed grant risks nothing more, so that is how the end of a fault is noticed.
  const urgent = isInUse(grant.usedAt, now) || (grant.interrupted && failure.verdict !== "own");
  const untilCase = (caseTime(state, failure) ?? now) - now;
  const wait = Math.min(
    urgent && fault === "temporary" ? read : check,
    untilCase > 0 ? untilCase : checkIntervalMs,
    grant.askAt === null ? Infinity : grant.askAt > now ? grant.askAt - now : MINUTE,
    checkIntervalMs,
  );
  const asked = failure.retryAfterMs ?? 0;
  return { ...grant, retryAt: now + Math.max(read, asked), nextCheckAt: now + Math.max(wait, asked) };
}

const isPowerOfTwo = (count: number): boolean => (count & (count - 1)) === 0;

/** Handles a failed refresh. It never changes the stored tokens. */
export function refreshFailed(before: Connected, event: Failed, around: Surroundings): Decision {
  const { failure, watched } = event;
  const { now } = around;
  const interrupted = before.grant.interrupted || Boolean(failure.replyLost);
  // The merchant is not to blame, and another process takes the check at once.
  if (failure.verdict === "process") {
    const grant = { ...before.grant, interrupted, retryAt: now + 2 * SECOND, nextCheckAt: now };
    return { state: { ...before, grant }, effects: [] };
  }
  const noted = noteIncident(before, failure, around);
  const trouble = troubleOf(before, failure, noted.state.incident !== null);
  const entered = trouble ? enter(noted.state, trouble, now) : noted.state;
  const askAt = askTime(before, entered, failure, around);
  const ask = trouble !== null && askAt !== null && askAt <= now;
  const failures = before.grant.failures + 1;
  const failed = { ...before.grant, failures, checkedAt: now, interrupted, askAt: ask ? null : askAt };
  const state = { ...entered, grant: reschedule({ ...entered, grant: failed }, failure, around) };
  const news = state.status !== before.status || state.condition?.since !== before.condition?.since;
  const effects: Effect[] = [...noted.effects];
  if (ask) effects.push({ kind: "ask_to_reconnect" });
  // Recording only the 1st, 2nd, 4th, 8th… repeat keeps a long fault from flooding the timeline.
  if (!news && (watched || isPowerOfTwo(failures)))
    effects.push({ kind: "record", type: "refresh.failed", code: failure.code });
  // A merchant that is stopped for another cause than before needs nothing more done about the earlier one.
  const earlier = before.condition?.code;
  if (hasOwnProblem(state) && earlier && earlier !== state.condition?.code)
    effects.push({ kind: "close_cases", only: earlier });
  const severity = state.status === "degraded" ? "at_risk" : "stopped";
  if (trouble && (caseTime(state, failure) ?? Infinity) <= now)
    effects.push({ kind: "open_case", code: trouble.code, severity, recheck: !news });
  return { state, effects };
}

/** Shows the trouble, and stops token reads from waiting for the call that is still open. */
export function replyOverdue(state: Connected, { now }: Surroundings): Decision {
  const trouble = troubleOf(state, { code: "cybersource_unreachable" }, state.incident !== null);
  const grant = { ...state.grant, failures: Math.max(1, state.grant.failures), retryAt: now + 2 * SECOND };
  return { state: { ...(trouble ? enter(state, trouble, now) : state), grant }, effects: [] };
}
