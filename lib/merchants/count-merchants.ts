import type { MerchantFilter } from "@/lib/domain/merchant";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { STAGES, STATUSES, type Status } from "@/lib/domain/status";
import { db } from "@/lib/platform/database";
import { merchantWhere } from "./list-merchants";

export interface Tally {
  status: Status;
  conditionCode: string | null;
  stage: number;
  n: number;
}

export type StatusCounts = Record<Status | "all", number>;

export function sumOf(tallies: { n: number }[]): number {
  return tallies.reduce((sum, tally) => sum + tally.n, 0);
}

export function byStatus(tallies: Pick<Tally, "status" | "n">[]): StatusCounts {
  const counts = STATUSES.map((status) => [
    status,
    sumOf(tallies.filter((tally) => tally.status === status)),
  ]);
  return { all: sumOf(tallies), ...(Object.fromEntries(counts) as Record<Status, number>) };
}

export function merchantTallies(): Promise<Tally[]> {
  return db().$queryRaw`
    SELECT status::text, condition_code AS "conditionCode", stage, sum(n)::int AS n
    FROM merchant_tallies GROUP BY 1, 2, 3 HAVING sum(n) > 0`;
}

/** The number under each status tab for this filter, and the conditions that any merchant has. */
export async function countMerchants(
  actor: Actor,
  filter: MerchantFilter,
): Promise<{ counts: StatusCounts; conditions: string[] }> {
  authorize(actor, "merchants.read");
  const tallies = await merchantTallies();
  const conditions = [...new Set(tallies.flatMap((tally) => tally.conditionCode ?? []))].sort();
  if (filter.q || filter.reference || filter.overdue) {
    const where = await merchantWhere({ ...filter, status: undefined });
    const groups = await db().merchant.groupBy({ by: ["status"], where, _count: true });
    return { conditions, counts: byStatus(groups.map(({ status, _count }) => ({ status, n: _count }))) };
  }
  const matches = ({ conditionCode, stage }: Tally): boolean =>
    (!filter.condition || conditionCode === filter.condition) && stage >= STAGES[filter.reached ?? "added"];
  return { conditions, counts: byStatus(tallies.filter(matches)) };
}

/** Folds the rows that the triggers append, so that summing them stays quick. */
export async function foldTallies(): Promise<void> {
  await db().$executeRaw`
    WITH old AS (
      DELETE FROM merchant_tallies WHERE id IN (SELECT id FROM merchant_tallies FOR UPDATE SKIP LOCKED) RETURNING *)
    INSERT INTO merchant_tallies (status, condition_code, stage, n)
    SELECT status, condition_code, stage, sum(n) FROM old GROUP BY 1, 2, 3 HAVING sum(n) <> 0`;
  await db().$executeRaw`
    WITH old AS (
      DELETE FROM outcome_tallies WHERE id IN (SELECT id FROM outcome_tallies FOR UPDATE SKIP LOCKED) RETURNING *)
    INSERT INTO outcome_tallies (day, code, n)
    SELECT day, code, sum(n) FROM old WHERE day > current_date - 31 GROUP BY 1, 2`;
}
