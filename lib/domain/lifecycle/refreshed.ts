import { backoff, MINUTE, SECOND } from "../time";
import type { Decision, EventOf, Grant, Surroundings } from "./model";
import { refreshFailed, type Connected } from "./refresh-failed";
import { nextRoutineCheck, retryDelays } from "./schedule";
import { enter } from "./standing";

/** After this many refreshes for rejected tokens, another new token is unlikely to help. */
const REJECTIONS_ALLOWED = 4;
/** Rejections are forgotten when none has been reported for this long. */
const REJECTIONS_COUNT_FOR = 10 * MINUTE;

const FOREIGN = ["merchant_id_mismatch", "merchant_id_taken"];

/** Keeps the refresh token of another account's tokens, because the old one may be used up, but not the other. */
function keepForeignTokens(before: Connected, code: string, around: Surroundings): Decision {
  const { now, random, checkIntervalMs } = around;
  const failures = before.grant.failures + 1;
  const { read, check } = retryDelays("merchant", failures, random);
  const times = { checkedAt: now, retryAt: now + read, nextCheckAt: now + Math.min(check, checkIntervalMs) };
  // An unconfirmed identity lets an admin correct the merchant ID, if it has really changed.
  const grant = { ...before.grant, ...times, failures, identityConfirmed: false };
  return {
    state: { ...enter(before, { status: "blocked", code, scope: "merchant" }, now), grant },
    effects: [{ kind: "open_case", code, severity: "stopped", recheck: before.condition?.code === code }],
    write: "refresh_token",
  };
}

function countRejections(grant: Grant, now: number, afterRejection = false): Grant {
  const recent = now - (grant.rejectedAt ?? -Infinity) < REJECTIONS_COUNT_FOR ? grant.rejections : 0;
  return {
    ...grant,
    rejections: recent + Number(afterRejection),
    ...(afterRejection && { rejectedAt: now }),
  };
}

function backOffFromRejections(state: Connected, { now, random }: Surroundings): Decision {
  const { rejections, rejectedAt, nextCheckAt } = state.grant;
  const last = rejectedAt ?? now;
  const retryAt = last + backoff(rejections - REJECTIONS_ALLOWED + 1, 10 * SECOND, 5 * MINUTE, random);
  const next = Math.min(nextCheckAt, last + REJECTIONS_COUNT_FOR);
  const [grant, code] = [{ ...state.grant, failures: 1, retryAt, nextCheckAt: next }, "token_rejected"];
  return {
    state: { ...enter(state, { status: "degraded", code, scope: "merchant" }, now), grant },
    effects: [{ kind: "open_case", code, severity: "at_risk", recheck: state.condition?.code === code }],
  };
}

function judgeOwnTokens(state: Connected, event: EventOf<"refreshed">, around: Surroundings): Decision {
  if (event.partnerFault) return refreshFailed(state, { failure: event.partnerFault }, around);
  const { now } = around;
  const nextCheckAt = nextRoutineCheck(event, state.grant.usedAt, around);
  const counted = countRejections(state.grant, now, event.afterRejection);
  const grant = { ...counted, failures: 0, retryAt: null, checkedAt: now, goodAt: now, nextCheckAt };
  if (grant.rejections >= REJECTIONS_ALLOWED) return backOffFromRejections({ ...state, grant }, around);
  return { state: { ...state, status: "active", condition: null, grant }, effects: [] };
}

export function refreshed(before: Connected, event: EventOf<"refreshed">, around: Surroundings): Decision {
  const identityConfirmed = before.grant.identityConfirmed || event.identity === "confirmed";
  const { refreshExpiresAt = before.grant.refreshExpiresAt } = event;
  const answered = {
    ...before,
    grant: { ...before.grant, refreshExpiresAt, identityConfirmed, interrupted: false, askAt: null },
  };
  // A token without a merchant ID does not clear an earlier merchant ID conflict.
  const named = event.identity === "unknown" ? before.condition?.code : event.identity;
  if (named && FOREIGN.includes(named)) return keepForeignTokens(answered, named, around);
  const { state, effects } = judgeOwnTokens(answered, event, around);
  if (identityConfirmed && !before.grant.identityConfirmed)
    effects.unshift({ kind: "close_cases", only: "identity_unconfirmed" });
  return { state, effects, write: "tokens" };
}
