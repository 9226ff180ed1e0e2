import { STUCK_POINTS, type Stuck } from "@/lib/domain/groups";
import type { MerchantFilter } from "@/lib/domain/merchant";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { STAGES, STATUSES, type Status } from "@/lib/domain/status";
import { db } from "@/lib/platform/database";
import { partnerFacts } from "@/lib/platform/installation";
import { filterSql } from "./filter-sql";

/** A search is counted no further than this, so that its cost does not grow with the number of merchants. */
export const COUNT_LIMIT = 1000;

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

export async function stuckCounts(): Promise<Record<Stuck, number>> {
  const rows = await db().$queryRaw<{ stuck: string; n: number }[]>`
    SELECT CASE WHEN expires_at <= now() THEN 'link_expired' ELSE stuck END AS stuck, sum(n)::int AS n FROM stuck_tallies GROUP BY 1`;
  const counts = STUCK_POINTS.map((point) => [point, rows.find(({ stuck }) => stuck === point)?.n ?? 0]);
  return Object.fromEntries(counts) as Record<Stuck, number>;
}

/** Stops one beyond COUNT_LIMIT. */
export async function countAtMost(filter: MerchantFilter): Promise<StatusCounts> {
  return byStatus(
    await db().$queryRaw<Pick<Tally, "status" | "n">[]>`
    SELECT status::text, count(*)::int AS n FROM (
      SELECT m.status FROM merchants m LEFT JOIN connections c ON c.merchant_id = m.id
      WHERE ${await filterSql(filter)} LIMIT ${COUNT_LIMIT + 1}) found GROUP BY 1`,
  );
}

/** A key with more values than this is filtered by typing one. */
const MAX_CHOICES = 50;

export interface MetadataChoice {
  key: string;
  /** Null if there are too many to choose from. */
  values: string[] | null;
}

/** The metadata keys of the newest merchants, most used first. Some sort them into a few groups, as an account owner does. */
export async function metadataChoices(actor: Actor): Promise<MetadataChoice[]> {
  authorize(actor, "merchants.read");
  return db().$queryRaw`
    SELECT key, CASE WHEN count(DISTINCT value) <= ${MAX_CHOICES} THEN array_agg(DISTINCT value) END AS values
    FROM (SELECT metadata FROM merchants ORDER BY id DESC LIMIT 1000) newest, jsonb_each_text(metadata) WHERE value <> ''
    GROUP BY key ORDER BY count(*) DESC, key LIMIT 200`;
}

/** The number under each status tab for this filter, and the conditions that any merchant has. A `partial` count stopped at its limit. */
export async function countMerchants(
  actor: Actor,
  filter: MerchantFilter,
): Promise<{ counts: StatusCounts; conditions: string[]; partial: boolean }> {
  authorize(actor, "merchants.read");
  const tallies = await merchantTallies();
  const incidents = [...(await partnerFacts()).conditions.values()].map(({ code }) => code);
  const conditions = [
    ...new Set([...incidents, ...tallies.flatMap((tally) => tally.conditionCode ?? [])]),
  ].sort();
  const { status, sort, condition, reached, stuck, ...untallied } = filter;
  if (
    Object.keys(untallied).length > 0 ||
    (stuck && (condition ?? reached)) ||
    incidents.includes(condition ?? "")
  ) {
    const counts = await countAtMost({ ...filter, status: undefined });
    const partial = counts.all > COUNT_LIMIT;
    return { conditions, partial, counts: partial ? { ...counts, all: COUNT_LIMIT } : counts };
  }
  if (stuck)
    return {
      conditions,
      partial: false,
      counts: byStatus([{ status: "pending", n: (await stuckCounts())[stuck] }]),
    };
  const matches = ({ conditionCode, stage }: Tally): boolean =>
    (!filter.condition || conditionCode === filter.condition) && stage >= STAGES[filter.reached ?? "added"];
  return { conditions, partial: false, counts: byStatus(tallies.filter(matches)) };
}

/** Folds the rows that the triggers append, so that summing them stays quick. */
export async function foldTallies(): Promise<void> {
  await db().$executeRaw`
    WITH old AS (
      DELETE FROM merchant_tallies WHERE id IN (SELECT id FROM merchant_tallies FOR UPDATE SKIP LOCKED) RETURNING *)
    INSERT INTO merchant_tallies (status, condition_code, stage, n)
    SELECT status, condition_code, stage, sum(n) FROM old GROUP BY 1, 2, 3 HAVING sum(n) <> 0`;
  await db().$executeRaw`
    WITH old AS (DELETE FROM stuck_tallies WHERE id IN (SELECT id FROM stuck_tallies FOR UPDATE SKIP LOCKED) RETURNING *)
    INSERT INTO stuck_tallies (stuck, expires_at, n)
    SELECT stuck, CASE WHEN expires_at <= now() THEN 'epoch' ELSE expires_at END, sum(n) FROM old GROUP BY 1, 2 HAVING sum(n) <> 0`;
  await db().$executeRaw`
    WITH old AS (
      DELETE FROM outcome_tallies WHERE id IN (SELECT id FROM outcome_tallies FOR UPDATE SKIP LOCKED) RETURNING *)
    INSERT INTO outcome_tallies (day, code, n)
    SELECT day, code, sum(n) FROM old WHERE day > current_date - 31 GROUP BY 1, 2`;
}
