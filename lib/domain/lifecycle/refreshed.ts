import { backoff, MINUTE, SECOND } from "../time";
import type { Decision, Effect, EventOf, Grant, Surroundings } from "./model";
import { refreshFailed, type Connected } from "./refresh-failed";
import { nextRoutineCheck, retryDelays } from "./schedule";
import { enter } from "./standing";

/** After this many refreshes for rejected tokens, another new token is unlikely to help. */
const REJECTIONS_ALLOWED = 4;
/** Rejections are forgotten when none has been reported for this long. */
const REJECTIONS_COUNT_FOR = 10 * MINUTE;

const FOREIGN = ["merchant_id_mismatch", "merchant_id_taken"];

/**
 * Handles a refresh that returned another account's tokens. The new refresh token is kept, because the old
 * one may be used up. The access token is never stored.
 */
function keepForeignTokens(
  before: Connected,
  code: string,
  { now, random, checkIntervalMs }: Surroundings,
): Decision {
  const failures = before.grant.failures + 1;
  const { read, check } = retryDelays("merchant", failures, random);
  const grant: Grant = {
    ...before.grant,
    failures,
    checkedAt: now,
    retryAt: now + read,
    nextCheckAt: now + Math.min(check, checkIntervalMs),
    interrupted: false,
    askAt: null,
    // This lets an admin correct the merchant ID, if it has really changed.
    identityConfirmed: false,
  };
  return {
    state: { ...enter(before, { status: "blocked", code, scope: "merchant" }, now), grant },
    effects: [
      { kind: "store_tokens", accessToken: false },
      { kind: "open_case", code, severity: "stopped", recheck: before.condition?.code === code },
    ],
  };
}

function countRejections(grant: Grant, afterRejection: boolean, now: number): Grant {
  const recent = now - (grant.rejectedAt ?? -Infinity) < REJECTIONS_COUNT_FOR ? grant.rejections : 0;
  return afterRejection
    ? { ...grant, rejections: recent + 1, rejectedAt: now }
    : { ...grant, rejections: recent };
}

function backOffFromRejections(state: Connected, { now, random }: Surroundings): Decision {
  const { rejections, rejectedAt, nextCheckAt } = state.grant;
  const last = rejectedAt ?? now;
  const grant = {
    ...state.grant,
    failures: 1,
    retryAt: last + backoff(rejections - REJECTIONS_ALLOWED + 1, 10 * SECOND, 5 * MINUTE, random),
    nextCheckAt: Math.min(nextCheckAt, last + REJECTIONS_COUNT_FOR),
  };
  const code = "token_rejected";
  return {
    state: { ...enter(state, { status: "degraded", code, scope: "merchant" }, now), grant },
    effects: [{ kind: "open_case", code, severity: "at_risk", recheck: state.condition?.code === code }],
  };
}

function judgeOwnTokens(state: Connected, event: EventOf<"refreshed">, around: Surroundings): Decision {
  if (event.partnerFault)
    return refreshFailed(state, { failure: event.partnerFault, watched: false }, around);
  const grant: Grant = {
    ...countRejections(state.grant, event.afterRejection, around.now),
    failures: 0,
    retryAt: null,
    checkedAt: around.now,
    goodAt: around.now,
    nextCheckAt: nextRoutineCheck({ ...event, usedAt: state.grant.usedAt }, around),
  };
  if (grant.rejections >= REJECTIONS_ALLOWED) return backOffFromRejections({ ...state, grant }, around);
  return { state: { ...state, status: "active", condition: null, grant }, effects: [] };
}

export function refreshed(before: Connected, event: EventOf<"refreshed">, around: Surroundings): Decision {
  // A token without a merchant ID does not clear an earlier merchant ID conflict.
  const named = event.identity === "unknown" ? before.condition?.code : event.identity;
  if (named && FOREIGN.includes(named)) return keepForeignTokens(before, named, around);
  const identityConfirmed = before.grant.identityConfirmed || event.identity === "confirmed";
  const grant = { ...before.grant, identityConfirmed, interrupted: false, askAt: null };
  const { state, effects } = judgeOwnTokens({ ...before, grant }, event, around);
  const stored: Effect = { kind: "store_tokens", accessToken: true };
  const confirmed: Effect[] =
    identityConfirmed && !before.grant.identityConfirmed
      ? [{ kind: "close_cases", only: "identity_unconfirmed" }]
      : [];
  return { state, effects: [stored, ...confirmed, ...effects] };
}
