import { conditionInfo } from "../conditions";
import type { Decision, Failure, State, Surroundings } from "./model";

/** The code of the incident that this failure is evidence of, if any. */
export function incidentCodeOf({ code, verdict, replyLost }: Failure): string | null {
  if (verdict === "general") return replyLost ? "replies_missing" : code;
  // A partner error that comes with a new grant's tokens is not put to the dispatcher's test.
  return verdict === undefined && conditionInfo(code).class === "partner" ? code : null;
}

/** Opens an incident, or adds this merchant to the open one. The latest failure sets the incident's code. */
export function noteIncident(state: State, failure: Failure, around: Surroundings): Decision {
  const code = incidentCodeOf(failure);
  if (!code || (failure.reported && !state.incident)) return { state, effects: [] };
  const current = state.incident ?? { id: around.newId, since: around.now, streak: [] };
  const streak = [...new Set([...current.streak, around.merchantId])].slice(0, 3);
  const incident = { ...current, code, streak };
  const opened = !state.incident;
  return { state: { ...state, incident }, effects: [{ kind: "incident_seen", incident, opened }] };
}

/** A merchant that the incident kept from connecting returns to pending. One with a grant waits for its check. */
export function incidentEnded(state: State): Decision {
  const freed = !state.grant && state.status === "blocked" && state.condition?.scope === "partner";
  return { state: freed ? { ...state, status: "pending", condition: null } : state, effects: [] };
}
