import type { Incident } from "@/generated/prisma/client";
import type { ConditionView } from "@/lib/domain/merchant";
import { SYSTEM } from "@/lib/domain/permissions";
import { backoff, fromNow, MINUTE, SECOND } from "@/lib/domain/time";
import { announcePartner } from "@/lib/events/queue-webhooks";
import { recordEvent } from "@/lib/events/record-event";
import { db, newId, transaction, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { closeCases, incidentCaseKey, openIncidentCase } from "@/lib/support/track-cases";
import { NO_CONDITION } from "../merchant-record";

const INCIDENT_LOCK = 7_426_002;
const PAUSE_AFTER_MERCHANTS = 3;

export function openIncident(tx: Tx = db()): Promise<Incident | null> {
  return tx.incident.findFirst({ where: { open: true } });
}

export function isPaused(incident: Incident | null): incident is Incident {
  return incident !== null && incident.streak.length >= PAUSE_AFTER_MERCHANTS;
}

/** Take this before any merchant's lock: ending an incident holds it while it changes many merchants. */
export async function lockIncidents(tx: Tx): Promise<void> {
  await tx.$executeRaw`SELECT pg_advisory_xact_lock(${INCIDENT_LOCK})`;
}

function conditionOf({ code, openedAt }: Incident): ConditionView {
  return { code, scope: "partner", since: openedAt.toISOString() };
}

/** Opens the one incident, or adds this merchant to it. The caller holds the incident lock. */
export async function notePartnerFault(tx: Tx, merchantId: string, code: string): Promise<void> {
  const current = await openIncident(tx);
  if (current) {
    const streak = [...new Set([...current.streak, merchantId])].slice(0, PAUSE_AFTER_MERCHANTS);
    await tx.incident.update({ where: { id: current.id }, data: { code, streak } });
    return openIncidentCase(tx, current.id, code);
  }
  const incident = await tx.incident.create({
    data: { id: newId(), open: true, code, streak: [merchantId], nextProbeAt: fromNow(SECOND) },
  });
  await recordEvent(tx, SYSTEM, { type: "partner.blocked", code });
  await openIncidentCase(tx, incident.id, code);
  await announcePartner(tx, "partner.blocked", conditionOf(incident));
  await addJob(tx, "alert-admins", { incidentId: incident.id, change: "opened" });
}

/** Called after any success: rechecks the connections it blocked, and frees merchants that never had one. */
export function endIncident(id: string): Promise<void> {
  return transaction(async (tx) => {
    await lockIncidents(tx);
    const [incident] = await tx.incident.updateManyAndReturn({
      where: { id, open: true },
      data: { open: null, closedAt: new Date() },
    });
    if (!incident) return;
    const blocked = { status: "blocked", conditionScope: "partner" } as const;
    await tx.connection.updateMany({
      where: { merchant: blocked },
      data: { retryAt: null, nextCheckAt: new Date(), singledOut: true },
    });
    await tx.merchant.updateMany({
      where: { ...blocked, connection: null },
      data: { status: "pending", ...NO_CONDITION },
    });
    await recordEvent(tx, SYSTEM, { type: "partner.recovered", details: { description: incident.code } });
    await closeCases(tx, { key: incidentCaseKey(id) });
    await announcePartner(tx, "partner.recovered", conditionOf(incident));
    await addJob(tx, "alert-admins", { incidentId: id, change: "ended" });
  });
}

/** Wins the next probe for this process, once it is `lateMs` overdue. */
export async function claimProbe(incident: Incident, lateMs = 0): Promise<boolean> {
  if (incident.nextProbeAt > fromNow(-lateMs)) return false;
  const probes = incident.probes + 1;
  const { count } = await db().incident.updateMany({
    where: { id: incident.id, open: true, probes: incident.probes },
    data: { probes, nextProbeAt: fromNow(backoff(probes, SECOND / 2, MINUTE / 2)) },
  });
  return count > 0;
}

export async function postponeProbe({ id }: Incident, waitMs: number): Promise<void> {
  const nextProbeAt = fromNow(waitMs);
  await db().incident.updateMany({ where: { id, nextProbeAt: { lt: nextProbeAt } }, data: { nextProbeAt } });
}

/** The merchant whose turn it is: the one checked longest ago, with those known to fail coming last. */
export async function nextToProbe(): Promise<string | undefined> {
  const [row] = await db().$queryRaw<{ id: string }[]>`
    SELECT m.id FROM connections c JOIN merchants m ON m.id = c.merchant_id
    WHERE m.status <> 'degraded' OR coalesce(c.retry_at <= now(), true)
    ORDER BY m.status IN ('blocked', 'reauthorization_required') AND m.condition_scope = 'merchant', c.last_check_at
    LIMIT 1`;
  return row?.id;
}
