import { conditionInfo, isRefusal } from "../conditions";
import type { Decision, EventOf, Failure, Incident, State, Surroundings } from "./model";

/** This many merchants in a row make a pattern: of partner faults, of refusals or of lost replies. */
export const PATTERN = 3;

/** Refusals and lost replies open an incident only once they are a pattern, so theirs pauses at once. */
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

/** Opens the one incident, or adds this merchant to it. The latest evidence gives it its code. */
export function noteIncident(state: State, failure: Failure, around: Surroundings): Decision {
  const code = incidentCodeOf(failure);
  // An incident that ended during the call makes its answer out of date. The next call decides.
  if (!code || (failure.duringIncident && !state.incident)) return { state, effects: [] };
  const current = state.incident ?? { id: around.newId, since: around.now, streak: [] };
  const streak = [...new Set([...current.streak, around.merchantId])].slice(0, PATTERN);
  const incident = { ...current, code, streak };
  return {
    state: { ...state, incident },
    effects: [{ kind: "incident_seen", incident, opened: !state.incident }],
  };
}

/** A merchant that the incident kept from connecting is pending again. One with a grant is rechecked first. */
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
