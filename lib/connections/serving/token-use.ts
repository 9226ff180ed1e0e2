import { pool } from "@/lib/platform/database";
import { processWide } from "@/lib/platform/process-wide";
import { USE_RECORDED_EVERY, warmRenewalSql } from "../schedule";

const used = processWide("used-tokens", () => new Set<string>());

/** Remembers that a token is in use, without making the read wait for a write. */
export function noteTokenUse(merchantId: string, lastRecorded: number | null): void {
  if (Date.now() - (lastRecorded ?? 0) > USE_RECORDED_EVERY) used.add(merchantId);
}

/** Writes down the use, and brings each next check forward to just before the token needs renewing. */
export async function flushTokenUse(): Promise<void> {
  const ids = [...used];
  if (ids.length === 0) return;
  const { rows } = await pool().query<{ id: string }>(
    `WITH chosen AS (SELECT merchant_id FROM connections WHERE merchant_id = ANY($1) FOR NO KEY UPDATE SKIP LOCKED),
     marked AS (
       UPDATE connections c SET last_used_at = now(),
         next_check_at = CASE WHEN failures = 0 AND lease_owner IS NULL
           THEN least(next_check_at, ${warmRenewalSql("renew_at", "access_expires_at")}) ELSE next_check_at END
       FROM chosen WHERE c.merchant_id = chosen.merchant_id)
     SELECT merchant_id AS id FROM connections WHERE merchant_id = ANY($1) EXCEPT SELECT merchant_id FROM chosen`,
    [ids],
  );
  const skipped = new Set(rows.map((row) => row.id));
  for (const id of ids) if (!skipped.has(id)) used.delete(id);
}
