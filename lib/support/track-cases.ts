import type { Prisma } from "@/generated/prisma/client";
import { SEVERITY, type Severity } from "@/lib/domain/cases";
import { clockDate } from "@/lib/domain/time";
import { announceCase } from "@/lib/events/queue-webhooks";
import { newId, type Tx } from "@/lib/platform/database";
import { toCaseView, WITH_NAMES } from "./list-cases";

// Every case is opened and closed here, and each time that is announced.

interface Failure {
  code: string;
  severity: Severity;
  /** A routine recheck adds to the count, but does not reopen a case that a person resolved. */
  recheck?: boolean;
}

async function announce(tx: Tx, changed: { id: string }[]): Promise<void> {
  for (const where of changed)
    await announceCase(tx, toCaseView(await tx.case.findUniqueOrThrow({ where, include: WITH_NAMES })));
}

export async function reopenCases(tx: Tx, which: Prisma.CaseWhereInput, openedAt?: Date): Promise<void> {
  const data = { open: true, openedAt, resolvedAt: null, resolvedBy: null };
  await announce(
    tx,
    await tx.case.updateManyAndReturn({ where: { ...which, open: false }, data, select: { id: true } }),
  );
}

async function track(tx: Tx, key: string, merchantId: string | null, failure: Failure): Promise<void> {
  const id = newId();
  const [row] = await tx.$queryRaw<[{ id: string }]>`
    INSERT INTO cases AS c (id, key, merchant_id, code, severity)
    VALUES (${id}::uuid, ${key}, ${merchantId}::uuid, ${failure.code}, ${SEVERITY[failure.severity]})
    ON CONFLICT (key) DO UPDATE SET
      count = c.count + 1, last_seen_at = now(), code = excluded.code,
      severity = CASE WHEN c.open THEN least(c.severity, excluded.severity) ELSE excluded.severity END
    RETURNING id`;
  if (row.id === id) await announce(tx, [{ id }]);
  else await reopenCases(tx, { key, ...(failure.recheck && { resolvedBy: null }) }, clockDate());
}

const INCIDENT = "incident:";

export const incidentCaseKey = (incidentId: string): string => INCIDENT + incidentId;
export const incidentIdOf = (key: string): string | null =>
  key.startsWith(INCIDENT) ? key.slice(INCIDENT.length) : null;

export function openCase(tx: Tx, merchantId: string, failure: Failure): Promise<void> {
  return track(tx, `${merchantId}:${failure.code}`, merchantId, failure);
}

export function openIncidentCase(tx: Tx, incidentId: string, code: string): Promise<void> {
  return track(tx, incidentCaseKey(incidentId), null, { code, severity: "incident" });
}

/** Without `resolvedBy`, they count as having closed by themselves. */
export async function closeCases(tx: Tx, which: Prisma.CaseWhereInput, resolvedBy?: string): Promise<void> {
  const data = { open: false, resolvedAt: clockDate(), resolvedBy };
  await announce(
    tx,
    await tx.case.updateManyAndReturn({ where: { ...which, open: true }, data, select: { id: true } }),
  );
}
