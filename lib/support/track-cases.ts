import { SEVERITY, type Severity } from "@/lib/domain/cases";
import { clockDate } from "@/lib/domain/time";
import { newId, type Tx } from "@/lib/platform/database";

interface Failure {
  code: string;
  severity: Severity;
  /** A routine recheck adds to the count, but does not reopen a case that a person resolved. */
  recheck?: boolean;
}

async function track(tx: Tx, key: string, merchantId: string | null, failure: Failure): Promise<void> {
  const fresh = !failure.recheck;
  await tx.$executeRaw`
    INSERT INTO cases AS c (id, key, merchant_id, code, severity)
    VALUES (${newId()}::uuid, ${key}, ${merchantId}::uuid, ${failure.code}, ${SEVERITY[failure.severity]})
    ON CONFLICT (key) DO UPDATE SET
      count = c.count + 1, last_seen_at = now(), code = excluded.code,
      severity = CASE WHEN c.open THEN least(c.severity, excluded.severity) ELSE excluded.severity END`;
  await tx.case.updateMany({
    where: { key, open: false, ...(fresh ? {} : { resolvedBy: null }) },
    data: { open: true, openedAt: clockDate(), resolvedAt: null, resolvedBy: null },
  });
}

export function incidentCaseKey(incidentId: string): string {
  return `incident:${incidentId}`;
}

export function openCase(tx: Tx, merchantId: string, failure: Failure): Promise<void> {
  return track(tx, `${merchantId}:${failure.code}`, merchantId, failure);
}

export function openIncidentCase(tx: Tx, incidentId: string, code: string): Promise<void> {
  return track(tx, incidentCaseKey(incidentId), null, { code, severity: "incident", recheck: true });
}

export async function closeCases(
  tx: Tx,
  which: { key: string } | { merchantId: string; code: { equals?: string; notIn?: string[] } },
): Promise<void> {
  await tx.case.updateMany({
    where: { ...which, open: true },
    data: { open: false, resolvedAt: clockDate() },
  });
}
