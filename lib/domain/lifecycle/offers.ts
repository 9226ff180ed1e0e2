import { conditionInfo, isRefusal } from "../conditions";
import { backoff, HOUR, MINUTE, SECOND } from "../time";
import { noteIncident } from "./incident";
import type { Decision, Effect, EventOf, Grant, OfferOutcome, Scope, State, Surroundings } from "./model";
import { nextIdleCheck } from "./schedule";
import { enter, isInDoubt } from "./standing";

type OfferFailed = EventOf<"offer_failed">;

/**
 * When to retry the offer, or null to drop it. The partner may have no other copy of an imported refresh
 * token, so that is dropped only when a refusal stands again after the mail delay.
 */
function outcomeOf(
  event: OfferFailed,
  code: string,
  { now, random, mailDelayMs }: Surroundings,
): OfferOutcome {
  const { way, failure, tries } = event;
  const fault = conditionInfo(code).class;
  const after = (first: number, cap: number): number =>
    now + Math.max(failure.retryAfterMs ?? 0, backoff(tries, first, cap, random));
  const dropped = { stored: false, code, retryAt: null };
  if (way === "exchange" && fault === "temporary") return { ...dropped, retryAt: after(SECOND, MINUTE / 2) };
  if (way !== "import" || (fault === "grant" && !isRefusal(code))) return dropped;
  const retryAt = after(5 * SECOND, 6 * HOUR);
  if (fault !== "grant" || failure.verdict === "alone") return { ...dropped, retryAt };
  const { dropAt = now + mailDelayMs } = event;
  return dropAt <= now ? dropped : { ...dropped, retryAt: Math.min(retryAt, dropAt), dropAt };
}

/** Records a failed attempt in the merchant's status, unless the merchant has a grant or is disconnected. */
function markNeverConnected(state: State, code: string, scope: Scope, now: number): State {
  if (state.grant || state.status === "disconnected") return state;
  const status = ["merchant", "partner"].includes(conditionInfo(code).class) ? "blocked" : "pending";
  return { ...enter(state, { status, code, scope }, now), step: code === "declined" ? "declined" : "failed" };
}

export function offerFailed(before: State, event: OfferFailed, around: Surroundings): Decision {
  const { way, failure } = event;
  const code = isInDoubt(failure) ? "refusal_in_doubt" : failure.code;
  const fault = conditionInfo(code).class;
  // If this merchant alone caused two incidents in the last day, and another merchant's success ended each,
  // the error is specific to this merchant.
  const alone =
    fault === "partner" && (failure.verdict === "own" || (!before.incident && around.loneIncidents >= 2));
  // If the incident has just ended, nothing would recheck this offer, so its failure opens a new one.
  const evidence = fault === "partner" && way !== "import" ? { ...failure, reported: false } : failure;
  const noted = alone ? { state: before, effects: [] } : noteIncident(before, evidence, around);
  const offer = outcomeOf(event, code, around);
  const repeat =
    event.dropAt !== undefined || (way === "import" && event.tries > 1 && before.condition?.code === code);
  if (repeat || (fault === "temporary" && way !== "redirect" && way !== "expired_code")) {
    const type = way === "exchange" ? "exchange.retrying" : "refresh.failed";
    return { ...noted, offer, effects: [...noted.effects, { kind: "record", type, code: failure.code }] };
  }
  const partners = fault === "partner" ? !alone : fault === "temporary" && before.incident !== null;
  const effects: Effect[] = [
    ...noted.effects,
    { kind: "record", type: "merchant.connection_failed", code },
    { kind: "webhook", type: "merchant.connection_failed", failureCode: code },
  ];
  if (!partners && !(way === "redirect" && fault === "temporary"))
    effects.push({ kind: "open_case", code, severity: code === "declined" ? "follow_up" : "onboarding" });
  const scope = partners ? "partner" : "merchant";
  return { state: markNeverConnected(noted.state, code, scope, around.now), effects, offer };
}

function newGrant(identityConfirmed: boolean, around: Surroundings): Grant {
  return {
    failures: 0,
    checkedAt: around.now,
    goodAt: around.now,
    nextCheckAt: nextIdleCheck(around),
    retryAt: null,
    usedAt: null,
    identityConfirmed,
    interrupted: false,
    askAt: null,
    rejections: 0,
    rejectedAt: null,
  };
}

/** A new grant takes the place of any earlier one, unless it belongs to another account. */
export function granted(before: State, event: EventOf<"granted">, around: Surroundings): Decision {
  const { way, identity, partnerFault } = event;
  if (identity !== "confirmed" && identity !== "unknown")
    return offerFailed(before, { type: "offer_failed", way, failure: { code: identity }, tries: 1 }, around);
  const grant = newGrant(identity === "confirmed", around);
  const effects: Effect[] = [
    { kind: "store_grant" },
    { kind: "close_cases", except: identity === "unknown" ? ["identity_unconfirmed"] : [] },
  ];
  if (identity === "unknown" && before.grant?.identityConfirmed)
    effects.push({ kind: "open_case", code: "identity_unconfirmed", severity: "follow_up" });
  if (event.lacksScope) effects.push({ kind: "open_case", code: "scope_missing", severity: "at_risk" });
  const offer = { stored: true, code: partnerFault?.code ?? null, retryAt: null };
  const active: State = { ...before, status: "active", condition: null, grant };
  if (!partnerFault) return { state: active, effects, offer };

  const { code } = partnerFault;
  const noted = noteIncident(active, { code }, around);
  const soon = around.now + 5 * SECOND;
  return {
    state: {
      ...enter(noted.state, { status: "blocked", code, scope: "partner" }, around.now),
      grant: { ...grant, failures: 1, retryAt: soon, nextCheckAt: soon },
    },
    effects: [...effects, ...noted.effects, { kind: "record", type: "refresh.failed", code }],
    offer,
  };
}
