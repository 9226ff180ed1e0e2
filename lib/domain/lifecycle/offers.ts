import { conditionInfo, isRefusal } from "../conditions";
import { backoff, HOUR, MINUTE, SECOND } from "../time";
import { noteIncident } from "./incident";
import type { Decision, Effect, EventOf, OfferOutcome, State, Surroundings } from "./model";
import { refreshFailed } from "./refresh-failed";
import { nextIdleCheck } from "./schedule";
import { enter, isInDoubt, type Trouble } from "./standing";

type OfferFailed = EventOf<"offer_failed">;

// When to retry the offer, or null to drop it. The partner may have no other copy of an imported refresh token, so
// that is dropped only when a refusal stands again after the mail delay.
function outcomeOf(event: OfferFailed, code: string, around: Surroundings): OfferOutcome {
  const { way, failure, tries = 1 } = event;
  const { now, random, mailDelayMs } = around;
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
function markNeverConnected(state: State, trouble: Trouble, now: number): State {
  if (state.grant || state.status === "disconnected") return state;
  return { ...enter(state, trouble, now), step: trouble.code === "declined" ? "declined" : "failed" };
}

export function offerFailed(before: State, event: OfferFailed, around: Surroundings): Decision {
  const { way, failure, tries = 1, dropAt } = event;
  const code = isInDoubt(failure) ? "refusal_in_doubt" : failure.code;
  const fault = conditionInfo(code).class;
  // Whoever holds a link can put any error in the redirect, so only the token endpoint's word opens an incident.
  const hearsay = way === "redirect";
  const alone = hearsay ? before.incident === null : fault === "partner" && failure.verdict === "own";
  // If the incident has just ended, nothing would recheck this offer, so its failure opens a new one.
  const evidence = fault === "partner" && way !== "import" ? { ...failure, reported: false } : failure;
  const noted = hearsay || alone ? { state: before, effects: [] } : noteIncident(before, evidence, around);
  const offer = outcomeOf(event, code, around);
  const repeat = dropAt !== undefined || (way === "import" && tries > 1 && before.condition?.code === code);
  if (repeat || (fault === "temporary" && way !== "redirect" && way !== "expired_code")) {
    const type = way === "exchange" ? "exchange.retrying" : "refresh.failed";
    return { ...noted, offer, effects: [...noted.effects, { kind: "record", type, code: failure.code }] };
  }
  const partners = fault === "partner" ? !alone : fault === "temporary" && noted.state.incident !== null;
  const effects: Effect[] = [
    ...noted.effects,
    { kind: "record", type: "merchant.connection_failed", code },
    { kind: "webhook", type: "merchant.connection_failed", failureCode: code },
  ];
  if (!partners)
    effects.push({ kind: "open_case", code, severity: code === "declined" ? "follow_up" : "onboarding" });
  const blocks = hearsay ? fault === "partner" && partners : fault === "merchant" || fault === "partner";
  const trouble: Trouble = {
    status: blocks ? "blocked" : "pending",
    code,
    scope: partners ? "partner" : "merchant",
  };
  return { state: markNeverConnected(noted.state, trouble, around.now), effects, offer };
}

const UNTRIED = { failures: 0, retryAt: null, usedAt: null, interrupted: false, askAt: null };

/** A new grant takes the place of any earlier one, unless it belongs to another account. */
export function granted(before: State, event: EventOf<"granted">, around: Surroundings): Decision {
  const { way, identity, partnerFault } = event;
  const { now } = around;
  if (identity !== "confirmed" && identity !== "unknown")
    return offerFailed(before, { type: "offer_failed", way, failure: { code: identity } }, around);
  const times = { checkedAt: now, goodAt: now, nextCheckAt: nextIdleCheck(around), rejectedAt: null };
  const expiry = { refreshExpiresAt: event.refreshExpiresAt, expiryAnnounced: false };
  const grant = {
    ...UNTRIED,
    ...times,
    ...expiry,
    rejections: 0,
    identityConfirmed: identity === "confirmed",
  };
  const except = identity === "unknown" ? ["identity_unconfirmed"] : [];
  const effects: Effect[] = [{ kind: "close_cases", except }];
  if (identity === "unknown" && before.grant?.identityConfirmed)
    effects.push({ kind: "open_case", code: "identity_unconfirmed", severity: "follow_up" });
  if (event.lacksScope) effects.push({ kind: "open_case", code: "scope_missing", severity: "at_risk" });
  const offer = { stored: true, code: partnerFault?.code ?? null, retryAt: null };
  const active = { ...before, status: "active", condition: null, grant } as const;
  if (!partnerFault) return { state: active, effects, offer, write: "new_grant" };
  const blocked = refreshFailed(active, { failure: { code: partnerFault.code } }, around);
  effects.push(...blocked.effects, { kind: "record", type: "refresh.failed", code: partnerFault.code });
  return { state: blocked.state, effects, offer, write: "new_grant" };
}
