import { createHash } from "node:crypto";
import { clockDate } from "@/lib/domain/time";
import { db, type Tx } from "./database";

export interface Limit {
  name: string;
  max: number;
  windowSeconds: number;
  /** If set, the use that reaches `max` ends the window this long after itself. */
  lockSeconds?: number;
}

function keyOf(limit: Limit, subject: string): string {
  return `${limit.name}:${createHash("sha256").update(subject).digest("base64url")}`;
}

/** Counts one use in the database, so that all instances share it. Returns 0, or the seconds to wait. */
export async function countUse(limit: Limit, subject: string): Promise<number> {
  const [row] = await db().$queryRaw<{ hits: number; wait: number }[]>`
    INSERT INTO rate_limits AS r (key, hits, reset_at)
    VALUES (${keyOf(limit, subject)}, 1, now() + make_interval(secs => ${limit.windowSeconds}))
    ON CONFLICT (key) DO UPDATE SET
      hits = CASE WHEN r.reset_at <= now() THEN 1 ELSE r.hits + 1 END,
      reset_at = CASE WHEN r.reset_at <= now() THEN excluded.reset_at
        WHEN r.hits + 1 = ${limit.max} THEN coalesce(now() + make_interval(secs => ${limit.lockSeconds ?? null}), r.reset_at)
        ELSE r.reset_at END
    RETURNING hits, ceil(extract(epoch FROM reset_at - now()))::int AS wait`;
  return row && row.hits > limit.max ? Math.max(1, row.wait) : 0;
}

/** Takes back one use, for limits that count failures but must count before the outcome is known. */
export async function refundUse(limit: Limit, subject: string): Promise<void> {
  await db().rateLimit.updateMany({
    where: { key: keyOf(limit, subject), hits: { gt: 0 } },
    data: { hits: { decrement: 1 } },
  });
}

/** When the next use will be allowed, or null if it is now. */
export async function exhaustedUntil(limit: Limit, subject: string): Promise<Date | null> {
  const where = { key: keyOf(limit, subject), hits: { gte: limit.max }, resetAt: { gt: clockDate() } };
  return (await db().rateLimit.findFirst({ where }))?.resetAt ?? null;
}

export async function forgetUses(tx: Tx, limit: Limit, subject: string): Promise<void> {
  await tx.rateLimit.deleteMany({ where: { key: keyOf(limit, subject) } });
}
