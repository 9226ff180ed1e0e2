import { isRefusal } from "@/lib/domain/conditions";
import { conflict } from "@/lib/domain/errors";
import type { Incident } from "@/lib/domain/lifecycle/model";
import { authorize, SYSTEM, type Actor } from "@/lib/domain/permissions";
import { announcePartner } from "@/lib/events/queue-webhooks";
import { recordEvent } from "@/lib/events/record-event";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { closeCases, incidentCaseKey } from "@/lib/support/track-cases";
import { applyTransition, lockIncidents } from "./apply-transition";
import { OPEN_INCIDENT_SQL } from "./state-rows";

export async function openIncident(tx: Tx = db()): Promise<Incident | null> {
  const [row] = await tx.$queryRawUnsafe<{ open: Incident | null }[]>(`SELECT ${OPEN_INCIDENT_SQL} AS open`);
  return row?.open ?? null;
}

/** Any success ends the incident that was open when its call began. The merchants that it touched are rechecked. */
export function endIncident(id: string, declaredBy?: Actor): Promise<void> {
  return transaction(async (tx) => {
    await lockIncidents(tx);
    const incident = await openIncident(tx);
    if (incident?.id !== id) return;
    await tx.$executeRaw`
      UPDATE incidents SET open = NULL, closed_at = now(), declared_real = ${!!declaredBy} WHERE open`;
    await tx.$executeRaw`
      UPDATE connections SET retry_at = NULL, next_check_at = now() FROM merchants m
      WHERE m.id = merchant_id AND m.condition_scope = 'partner' AND m.status IN ('blocked', 'degraded')`;
    const description = incident.code + (declaredBy ? ": the refusals were declared real" : "");
    await recordEvent(tx, declaredBy ?? SYSTEM, { type: "partner.recovered", details: { description } });
    await closeCases(tx, { key: incidentCaseKey(id) });
    await announcePartner(tx, "partner.recovered", incident);
    await addJob(tx, "alert-admins", { incidentId: id, change: "ended" });
    const where = { status: "blocked", conditionScope: "partner", connection: null } as const;
    for (const { id: merchantId } of await tx.merchant.findMany({ where, orderBy: { id: "asc" } }))
      await applyTransition(tx, { merchantId, event: { type: "incident_ended" }, actor: SYSTEM });
    await tx.$executeRaw`
      UPDATE pending_adoptions SET next_try_at = now() WHERE merchant_id IN (
        SELECT merchant_id FROM pending_adoptions WHERE next_try_at > now() AND drop_at IS NULL FOR UPDATE SKIP LOCKED)`;
  });
}

/** Ends the incident. Each merchant is then retried, and a refusal is final until a call succeeds, or for a day. */
export async function declareRefusalsReal(actor: Actor): Promise<void> {
  authorize(actor, "incidents.declare");
  const incident = await openIncident();
  if (incident && isRefusal(incident.code)) return endIncident(incident.id, actor);
  const message = "No refusals are in doubt any more: the incident has ended or has another cause.";
  throw conflict("no_refusals_in_doubt", message);
}
