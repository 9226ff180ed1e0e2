import { mindExpiry } from "./expiry";
import { incidentEnded } from "./incident";
import type { Decision, Effect, LifecycleEvent, MerchantWebhook, State, Surroundings } from "./model";
import { granted, offerFailed } from "./offers";
import { refreshFailed, replyOverdue, type Connected } from "./refresh-failed";
import { refreshed } from "./refreshed";
import { enter, hasOwnProblem } from "./standing";

/** Erases Gangway's copy of the grant. Does nothing if there is no grant and no consent is in progress. */
function disconnected(state: State, consentUnderWay: boolean): Decision {
  if (!state.grant && !consentUnderWay) return { state, effects: [] };
  const effects: Effect[] = [{ kind: "withdraw_links", evenIfInUse: true }, { kind: "close_cases" }];
  return { state: { ...state, status: "disconnected", condition: null, grant: null }, effects };
}

/** The tokens are kept, and the mail waits as for a refusal, so that putting the secret back undoes a mistake. */
function applicationRetired(state: Connected, { now, mailDelayMs }: Surroundings): Decision {
  if (state.status === "reauthorization_required") return { state, effects: [] };
  const code = "application_retired";
  const stopped = enter(state, { status: "reauthorization_required", code, scope: "merchant" }, now);
  return {
    state: { ...stopped, grant: { ...state.grant, askAt: null, nextCheckAt: now } },
    effects: [
      { kind: "close_cases" },
      { kind: "open_case", code, severity: "stopped" },
      { kind: "ask_to_reconnect", at: now + mailDelayMs },
    ],
  };
}

/** The attempt still failed, but nothing is left to do about its cause. A stored grant's next check says how that stands. */
function identityCorrected(state: State): Decision {
  const code = "merchant_id_mismatch";
  if (state.condition?.code !== code) return { state, effects: [{ kind: "close_cases", only: code }] };
  return state.grant
    ? { state, effects: [] }
    : { state: { ...state, condition: null }, effects: [{ kind: "close_cases", only: code }] };
}

function decide(state: State, event: LifecycleEvent, around: Surroundings): Decision {
  if (event.type === "granted") return granted(state, event, around);
  if (event.type === "offer_failed") return offerFailed(state, event, around);
  if (event.type === "disconnected") return disconnected(state, event.consentUnderWay);
  if (event.type === "incident_ended") return incidentEnded(state);
  if (event.type === "identity_corrected") return identityCorrected(state);
  if (!state.grant) return { state, effects: [] };
  const connected = { ...state, grant: state.grant };
  if (event.type === "refreshed") return refreshed(connected, event, around);
  if (event.type === "refresh_failed") return refreshFailed(connected, event, around);
  if (event.type === "application_retired") return applicationRetired(connected, around);
  return replyOverdue(connected, around);
}

function tell(type: MerchantWebhook): Effect[] {
  return [
    { kind: "record", type },
    { kind: "webhook", type },
  ];
}

function announceRecovery(before: State): Effect[] {
  const closing: Effect = { kind: "close_cases", except: ["scope_missing", "identity_unconfirmed"] };
  if (!hasOwnProblem(before)) return [{ kind: "record", type: "merchant.recovered" }, closing];
  return [...tell("merchant.recovered"), closing, { kind: "withdraw_links", evenIfInUse: false }];
}

function announceTrouble(before: State, after: State, event: LifecycleEvent): Effect[] {
  const { status, condition } = after;
  if (status !== "degraded" && status !== "blocked" && status !== "reauthorization_required") return [];
  const sameKind =
    before.status === status && (status === "degraded" || before.condition?.scope === condition?.scope);
  if (sameKind && (status === "degraded" || before.condition?.code === condition?.code)) return [];
  // Cybersource's own code is kept when the condition has a different one.
  const [code, heard] = [condition?.code, "failure" in event ? event.failure.code : undefined];
  const [description, bare] = [heard === code ? undefined : heard, event.type === "offer_failed"];
  const effects: Effect[] = [{ kind: "record", type: `merchant.${status}`, code, description, bare }];
  if (status === "degraded" || sameKind || !hasOwnProblem(after)) return effects;
  return [...effects, { kind: "webhook", type: `merchant.${status}` }];
}

/** The event, and at most one webhook, for a change of status. */
function announce(before: State, after: State, event: LifecycleEvent): Effect[] {
  if (event.type === "granted" && after.grant !== before.grant) return tell("merchant.connected");
  if (after.status === "active") return before.status === "active" ? [] : announceRecovery(before);
  if (after.status === before.status && !after.condition) return [];
  if (after.status === "disconnected") return tell("merchant.disconnected");
  if (after.status === "pending" && before.status !== "pending")
    return [{ kind: "record", type: "merchant.unblocked", bare: true }];
  return announceTrouble(before, after, event);
}

/** Decides every status, condition, case, webhook, mail and next check. It is pure: `applyTransition` writes. */
export function transition(before: State, event: LifecycleEvent, around: Surroundings): Decision {
  const decided = decide(before, event, around);
  const decision = decided.state.grant === before.grant ? decided : mindExpiry(decided, around.now);
  return { ...decision, effects: [...announce(before, decision.state, event), ...decision.effects] };
}
