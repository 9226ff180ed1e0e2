import { conditionInfo, isRefusal } from "../conditions";
import { SECOND } from "../time";
import { isPaused, noteIncident } from "./incident";
import type { Decision, Effect, EventOf, Failure, Grant, State, Surroundings } from "./model";
import { LASTING_FAULT, retryDelays } from "./schedule";
import { enter, hasOwnProblem, isInDoubt, repeatsRefusal, type Trouble } from "./standing";

export type Connected = State & { grant: Grant };

const IN_DOUBT: Trouble = { status: "degraded", code: "refusal_in_doubt", scope: "partner" };

/**
 * A partner error counts as specific to this merchant if it continues after another merchant has succeeded.
 */
function failsAlone(state: Connected, code: string): boolean {
  if (conditionInfo(code).class !== "partner" || !state.grant.singledOut) return false;
  return !state.incident || (hasOwnProblem(state) && state.condition?.code === code);
}

function believe(state: Connected, code: string): Trouble {
  if (conditionInfo(code).class === "merchant") return { status: "blocked", code, scope: "merchant" };
  const standing = state.status === "reauthorization_required" ? state.condition?.code : null;
  const cause = standing ?? (state.grant.interrupted ? "refresh_interrupted" : code);
  return { status: "reauthorization_required", code: cause, scope: "merchant" };
}

/**
 * The status and condition that this failure leads to, or null if an already stopped merchant keeps its own.
 */
function judge(state: Connected, failure: Failure): Trouble | null {
  const { code } = failure;
  if (isRefusal(code) && (!isInDoubt(failure) || repeatsRefusal(state, code))) return believe(state, code);
  if (hasOwnProblem(state) && state.condition?.code !== code) return null;
  if (conditionInfo(code).class === "partner") {
    const own = hasOwnProblem(state) || failsAlone(state, code);
    return { status: "blocked", code, scope: own ? "merchant" : "partner" };
  }
  if (state.status === "blocked" && state.incident) return null;
  return isRefusal(code) ? IN_DOUBT : { status: "degraded", code, scope: "merchant" };
}

/** When to open a case for the condition. Null while the incident's case covers it. */
function caseTime({ status, condition, incident }: State): number | null {
  if (!condition || (condition.scope === "partner" && (incident || status === "blocked"))) return null;
  return condition.since + (status === "degraded" ? LASTING_FAULT : 0);
}

function reschedule(state: Connected, failure: Failure, around: Surroundings): Grant {
  const { now, random, checkIntervalMs } = around;
  const { grant } = state;
  const failures = grant.failures + 1;
  const fault = conditionInfo(state.condition?.code ?? failure.code).class;
  const { read, check } = retryDelays(fault, failures, random);
  const untilCase = (caseTime(state) ?? now) - now;
  const wait = Math.min(check, checkIntervalMs, untilCase > 0 ? untilCase : Infinity);
  const asked = failure.retryAfterMs ?? 0;
  const outlivedIncident = state.status === "blocked" && !state.incident && Boolean(failure.duringIncident);
  return {
    ...grant,
    failures,
    checkedAt: now,
    retryAt: now + Math.max(read, asked),
    nextCheckAt: now + Math.max(wait, asked),
    interrupted: grant.interrupted || failure.replyLost !== undefined,
    singledOut: grant.singledOut || outlivedIncident,
  };
}

const isPowerOfTwo = (count: number): boolean => (count & (count - 1)) === 0;

/** Handles a failed refresh. It never changes the stored tokens. */
export function refreshFailed(
  before: Connected,
  { failure, watched }: Pick<EventOf<"refresh_failed">, "failure" | "watched">,
  around: Surroundings,
): Decision {
  const trouble = judge(before, failure);
  const noted = failsAlone(before, failure.code)
    ? { state: before, effects: [] }
    : noteIncident(before, failure, around);
  const entered = trouble ? enter(noted.state, trouble, around.now) : noted.state;
  const grant = reschedule({ ...entered, grant: before.grant }, failure, around);
  const state = { ...entered, grant };
  const news = state.status !== before.status || state.condition?.since !== before.condition?.since;
  const effects: Effect[] = [...noted.effects];
  // Recording only the 1st, 2nd, 4th, 8th… repeat keeps a long fault from flooding the timeline.
  if (!news && (watched || isPowerOfTwo(grant.failures)))
    effects.push({ kind: "record", type: "refresh.failed", code: failure.code });
  if (trouble && (caseTime(state) ?? Infinity) <= around.now) {
    const severity = trouble.status === "degraded" ? "at_risk" : "stopped";
    effects.push({ kind: "open_case", code: trouble.code, severity, recheck: !news });
  }
  return { state, effects };
}

/** Sets the condition, if any, and stops token reads from retrying immediately. */
function wait(state: Connected, trouble: Trouble | null, now: number): Decision {
  const grant = { ...state.grant, failures: Math.max(1, state.grant.failures), retryAt: now + 2 * SECOND };
  return { state: { ...(trouble ? enter(state, trouble, now) : state), grant }, effects: [] };
}

export function replyOverdue(state: Connected, { now }: Surroundings): Decision {
  return wait(state, judge(state, { code: "cybersource_unreachable" }), now);
}

/** Makes the check due now, so that the worker runs it as soon as the pause ends. */
export function held(before: Connected, { now }: Surroundings): Decision {
  const state = {
    ...before,
    grant: { ...before.grant, nextCheckAt: Math.min(before.grant.nextCheckAt, now) },
  };
  if (!state.incident || !isPaused(state.incident) || hasOwnProblem(state)) return wait(state, null, now);
  const { code } = state.incident;
  const status = conditionInfo(code).class === "partner" ? "blocked" : "degraded";
  return wait(state, isRefusal(code) ? IN_DOUBT : { status, code, scope: "partner" }, now);
}
