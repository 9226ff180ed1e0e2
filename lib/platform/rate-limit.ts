import { createHash } from "node:crypto";
import { db } from "./database";

export interface Limit {
  name: string;
  max: number;
  windowSeconds: number;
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
      reset_at = CASE WHEN r.reset_at <= now() THEN excluded.reset_at ELSE r.reset_at END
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
