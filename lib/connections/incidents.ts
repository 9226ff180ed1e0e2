import { isRefusal } from "@/lib/domain/conditions";
import { conflict } from "@/lib/domain/errors";
import type { Incident } from "@/lib/domain/lifecycle/model";
import { authorize, SYSTEM, type Actor } from "@/lib/domain/permissions";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { applyTransition } from "./apply-transition";
import { OPEN_INCIDENT_SQL } from "./state-rows";

export async function openIncident(tx: Tx = db()): Promise<Incident | null> {
  const [row] = await tx.$queryRawUnsafe<{ incident: Incident | null }[]>(
    `SELECT ${OPEN_INCIDENT_SQL} AS incident`,
  );
  return row?.incident ?? null;
}

/** Any success ends the incident that was open when its call began. */
export async function endIncident(incidentId: string, declaredBy?: Actor): Promise<void> {
  const event = { type: "incident_ended", incidentId, declaredReal: declaredBy !== undefined } as const;
  await transaction((tx) => applyTransition(tx, { merchantId: null, actor: declaredBy ?? SYSTEM, event }));
}

/** Ends the incident. Each merchant is then retried, and a refusal is final until a call succeeds, or for a day. */
export async function declareRefusalsReal(actor: Actor): Promise<void> {
  authorize(actor, "incidents.declare");
  const incident = await openIncident();
  if (!incident || !isRefusal(incident.code))
    throw conflict(
      "no_refusals_in_doubt",
      "No refusals are in doubt any more: the incident has ended or has another cause.",
    );
  await endIncident(incident.id, actor);
}
