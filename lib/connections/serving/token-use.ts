import { USE_RECORDED_EVERY } from "@/lib/domain/lifecycle/schedule";
import { clock } from "@/lib/domain/time";
import { pool } from "@/lib/platform/database";
import { runtime } from "@/lib/platform/runtime";

/** Remembers that a token is in use, without making the read wait for a write. */
export function noteTokenUse(merchantId: string, lastRecorded: number | null): void {
  if (clock() - (lastRecorded ?? 0) > USE_RECORDED_EVERY) runtime().unwritten.usedTokens.add(merchantId);
}

/**
 * Stores which tokens were read, and brings each next check forward to where `nextRoutineCheck` would have put
 * it. A token that is being refreshed is left for the next flush, because the refresh would overwrite its
 * schedule.
 */
export async function flushTokenUse(): Promise<void> {
  const used = runtime().unwritten.usedTokens;
  const ids = [...used];
  if (ids.length === 0) return;
  const { rows } = await pool().query<{ id: string }>(
    `WITH chosen AS (
       SELECT merchant_id FROM connections WHERE merchant_id = ANY($1) AND lease_owner IS NULL FOR NO KEY UPDATE SKIP LOCKED),
     marked AS (
       UPDATE connections c SET last_used_at = now(), next_check_at = CASE WHEN failures > 0 THEN next_check_at ELSE
         least(next_check_at, greatest(now(), access_expires_at
           - (access_expires_at - coalesce(last_refreshed_at, connected_at)) * (0.5 + random() / 50))) END
       FROM chosen WHERE c.merchant_id = chosen.merchant_id)
     SELECT merchant_id AS id FROM connections WHERE merchant_id = ANY($1) EXCEPT SELECT merchant_id FROM chosen`,
    [ids],
  );
  const skipped = new Set(rows.map((row) => row.id));
  for (const id of ids) if (!skipped.has(id)) used.delete(id);
}
