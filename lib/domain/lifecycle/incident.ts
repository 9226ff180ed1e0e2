import { conditionInfo, isRefusal } from "../conditions";
import type { Decision, EventOf, Failure, Incident, State, Surroundings } from "./model";

/**
 * How many merchants in a row must get a partner error, a refusal or a lost reply to show a general fault.
 */
export const PATTERN = 3;

/**
 * Whether refreshes are paused. A partner error pauses them once PATTERN merchants have had it. Refusals and
 * lost replies open an incident only at that count, so their incidents pause immediately.
 */
export function isPaused(incident: Pick<Incident, "code" | "streak"> | null): boolean {
  if (!incident) return false;
  return incident.streak.length >= PATTERN || conditionInfo(incident.code).class !== "partner";
}

/** The code of the incident that this failure is evidence of, if any. */
export function incidentCodeOf({ code, witnesses, replyLost }: Failure): string | null {
  if (replyLost === "streak") return "replies_missing";
  return conditionInfo(code).class === "partner" || (isRefusal(code) && witnesses === "refused")
    ? code
    : null;
}

/** Opens an incident, or adds this merchant to the open one. The latest failure sets the incident's code. */
export function noteIncident(state: State, failure: Failure, around: Surroundings): Decision {
  const code = incidentCodeOf(failure);
  // If the incident ended during the call, this failure is out of date and must not open another.
  if (!code || (failure.duringIncident && !state.incident)) return { state, effects: [] };
  const current = state.incident ?? { id: around.newId, since: around.now, streak: [] };
  const streak = [...new Set([...current.streak, around.merchantId])].slice(0, PATTERN);
  const incident = { ...current, code, streak };
  return {
    state: { ...state, incident },
    effects: [{ kind: "incident_seen", incident, opened: !state.incident }],
  };
}

/**
 * A merchant that the incident kept from connecting returns to pending. One with a grant keeps its status
 * until its next check.
 */
export function incidentEnded(
  state: State,
  { incidentId, declaredReal }: EventOf<"incident_ended">,
): Decision {
  const { incident, grant, condition } = state;
  if (incident && incident.id !== incidentId) return { state, effects: [] };
  const freed = !grant && state.status === "blocked" && condition?.scope === "partner";
  return {
    state: { ...state, incident: null, ...(freed && { status: "pending", condition: null }) },
    effects: incident ? [{ kind: "incident_over", incident, declaredReal }] : [],
  };
}
