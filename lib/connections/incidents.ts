import { isRefusal } from "@/lib/domain/conditions";
import { conflict } from "@/lib/domain/errors";
import type { Incident } from "@/lib/domain/lifecycle/model";
import { authorize, SYSTEM, type Actor } from "@/lib/domain/permissions";
import { announcePartner } from "@/lib/events/queue-webhooks";
import { recordEvent } from "@/lib/events/record-event";
import { oldestClientId } from "@/lib/platform/applications";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { closeCases, incidentCaseKey } from "@/lib/support/track-cases";
import { applyTransition, lockIncidents } from "./apply-transition";

export type OpenIncident = Incident & { clientId: string };

/** Oldest first. Each application has at most one. */
export async function openIncidents(tx: Tx = db()): Promise<OpenIncident[]> {
  const rows = await tx.incident.findMany({ where: { open: true }, orderBy: { id: "asc" } });
  return rows.map(({ id, code, openedAt, streak, clientId }) => ({
    id,
    code,
    since: openedAt.getTime(),
    streak,
    clientId: clientId ?? oldestClientId(),
  }));
}

export async function openIncidentOf(clientId: string, tx: Tx = db()): Promise<OpenIncident | null> {
  return (await openIncidents(tx)).find((incident) => incident.clientId === clientId) ?? null;
}

/** The incident with this ID if it is open. Without an ID, the oldest that is. */
export async function findOpenIncident(id?: string, tx: Tx = db()): Promise<OpenIncident | null> {
  return (await openIncidents(tx)).find((incident) => !id || incident.id === id) ?? null;
}

const ENDINGS = {
  success: "",
  declared_real: ": the refusals were declared real",
  out_of_use: ": its application is no longer in use",
};

/** Any success ends the incident that was open when its call began. The merchants that it touched are rechecked. */
export function endIncident(
  id: string,
  why: keyof typeof ENDINGS = "success",
  actor: Actor = SYSTEM,
): Promise<void> {
  return transaction(async (tx) => {
    await lockIncidents(tx);
    const incident = await findOpenIncident(id, tx);
    if (!incident) return;
    const { clientId } = incident;
    await tx.$executeRaw`
      UPDATE incidents SET open = NULL, closed_at = now(), declared_real = ${why === "declared_real"} WHERE id = ${id}::uuid`;
    await tx.$executeRaw`
      UPDATE connections SET retry_at = NULL, next_check_at = now() FROM merchants m
      WHERE m.id = merchant_id AND m.condition_scope = 'partner' AND m.status IN ('blocked', 'degraded')
        AND coalesce(client_id = ${clientId}, true)`;
    const description = incident.code + ENDINGS[why];
    await recordEvent(tx, actor, { type: "partner.recovered", details: { description } });
    await closeCases(tx, { key: incidentCaseKey(id) });
    await announcePartner(tx, "partner.recovered", incident, clientId);
    await addJob(tx, "alert-admins", { incidentId: id, change: why === "out_of_use" ? "dropped" : "ended" });
    const inNoOtherIncident = { none: { incident: { open: true } } };
    const where = {
      status: "blocked",
      conditionScope: "partner",
      connection: null,
      incidents: inNoOtherIncident,
    } as const;
    for (const { id: merchantId } of await tx.merchant.findMany({ where, orderBy: { id: "asc" } }))
      await applyTransition(tx, { merchantId, event: { type: "incident_ended" }, actor: SYSTEM });
    await tx.$executeRaw`
      UPDATE pending_adoptions SET next_try_at = now() WHERE merchant_id IN (
        SELECT merchant_id FROM pending_adoptions WHERE next_try_at > now() AND drop_at IS NULL FOR UPDATE SKIP LOCKED)`;
  });
}

/** Ends the incident. Each merchant is then retried, and a refusal is final until a call succeeds, or for a day. */
export async function declareRefusalsReal(actor: Actor, incidentId?: string): Promise<void> {
  authorize(actor, "incidents.declare");
  const incident = await findOpenIncident(incidentId);
  if (incident && isRefusal(incident.code)) return endIncident(incident.id, "declared_real", actor);
  const message = "No refusals are in doubt any more: the incident has ended or has another cause.";
  throw conflict("no_refusals_in_doubt", message);
}
