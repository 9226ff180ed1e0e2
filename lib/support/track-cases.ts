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

async function changeCases(
  tx: Tx,
  where: Prisma.CaseWhereInput,
  data: Prisma.CaseUpdateManyMutationInput,
): Promise<void> {
  for (const row of await tx.case.updateManyAndReturn({ where, data, include: WITH_NAMES }))
    await announceCase(tx, toCaseView(row));
}

export function reopenCases(tx: Tx, which: Prisma.CaseWhereInput, openedAt?: Date): Promise<void> {
  return changeCases(
    tx,
    { ...which, open: false },
    { open: true, openedAt, resolvedAt: null, resolvedBy: null },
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
  if (row.id !== id)
    return reopenCases(tx, { key, ...(failure.recheck && { resolvedBy: null }) }, clockDate());
  await announceCase(tx, toCaseView(await tx.case.findUniqueOrThrow({ where: { id }, include: WITH_NAMES })));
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
export function closeCases(tx: Tx, which: Prisma.CaseWhereInput, resolvedBy?: string): Promise<void> {
  return changeCases(tx, { ...which, open: true }, { open: false, resolvedAt: clockDate(), resolvedBy });
}
