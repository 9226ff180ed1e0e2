import { incidentEnded } from "./incident";
import type { Decision, Effect, LifecycleEvent, MerchantWebhook, State, Surroundings } from "./model";
import { granted, offerFailed } from "./offers";
import { refreshFailed, replyOverdue } from "./refresh-failed";
import { refreshed } from "./refreshed";
import { hasOwnProblem } from "./standing";

/** Erases Gangway's copy of the grant. Does nothing if there is no grant and no consent is in progress. */
function disconnected(state: State, consentUnderWay: boolean): Decision {
  if (!state.grant && !consentUnderWay) return { state, effects: [] };
  return {
    state: { ...state, status: "disconnected", condition: null, grant: null },
    effects: [
      { kind: "erase_grant" },
      { kind: "withdraw_links", evenIfInUse: true },
      { kind: "close_cases" },
    ],
  };
}

function decide(state: State, event: LifecycleEvent, around: Surroundings): Decision {
  switch (event.type) {
    case "granted":
      return granted(state, event, around);
    case "offer_failed":
      return offerFailed(state, event, around);
    case "disconnected":
      return disconnected(state, event.consentUnderWay);
    case "incident_ended":
      return incidentEnded(state, event);
  }
  if (!state.grant) return { state, effects: [] };
  const connected = { ...state, grant: state.grant };
  switch (event.type) {
    case "refreshed":
      return refreshed(connected, event, around);
    case "refresh_failed":
      return refreshFailed(connected, event, around);
    case "reply_overdue":
      return replyOverdue(connected, around);
  }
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
  const failure = "failure" in event ? event.failure : null;
  const effects: Effect[] = [
    {
      kind: "record",
      type: `merchant.${status}`,
      code: condition?.code,
      // Keeps Cybersource's own code when the condition has a different one.
      description: failure && failure.code !== condition?.code ? failure.code : undefined,
      bare: event.type === "offer_failed",
    },
  ];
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

/**
 * Decides every status, condition, case, webhook, mail and next check. It is pure: lib/connections/apply-transition.ts
 * writes what it returns.
 */
export function transition(before: State, event: LifecycleEvent, around: Surroundings): Decision {
  const decision = decide(before, event, around);
  return { ...decision, effects: [...announce(before, decision.state, event), ...decision.effects] };
}
