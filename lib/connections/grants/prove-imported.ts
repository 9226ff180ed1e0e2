import { conditionInfo } from "@/lib/domain/conditions";
import { isAppError } from "@/lib/domain/errors";
import { SYSTEM } from "@/lib/domain/permissions";
import { backoff, fromNow, HOUR, SECOND } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { db, type Tx } from "@/lib/platform/database";
import { open } from "@/lib/vault/seal";
import { proveAndStore } from "./adopt-token";
import { leaseMs } from "../refresh/lease";

interface Claimed {
  merchantId: string;
  importRowId: string;
  sealed: string;
  tries: number;
}

function claim(limit: number): Promise<Claimed[]> {
  return db().$queryRaw`
    UPDATE pending_adoptions SET tries = tries + 1, next_try_at = ${fromNow(leaseMs() + SECOND)}
    WHERE merchant_id = ANY(ARRAY(
      SELECT merchant_id FROM pending_adoptions WHERE next_try_at <= now()
      ORDER BY next_try_at LIMIT ${limit} FOR UPDATE SKIP LOCKED))
    RETURNING merchant_id AS "merchantId", import_row_id AS "importRowId", refresh_token AS sealed, tries`;
}

/** Returns how long to leave Cybersource alone: 0 unless the fault would meet the next token too. */
async function prove({ merchantId, importRowId, sealed, tries }: Claimed): Promise<number> {
  // A disconnect deletes the row, and a newer import replaces it.
  const where = { importRowId, tries };
  const stillWanted = async (tx: Tx): Promise<boolean> => (await tx.pendingAdoption.count({ where })) > 0;
  try {
    await proveAndStore(
      SYSTEM,
      merchantId,
      open("pending_adoptions.refresh_token", importRowId, sealed),
      stillWanted,
    );
  } catch (error) {
    if (!isAppError(error)) throw error;
    const fault = conditionInfo(error.code).class;
    // Only Cybersource's refusal of this very grant ends its turns. The partner may have no other copy.
    if (fault !== "grant") {
      const asked = (error.details.retryAfterSeconds ?? 5) * SECOND;
      const nextTryAt = fromNow(Math.max(asked, backoff(tries, 5 * SECOND, 6 * HOUR)));
      await db().pendingAdoption.updateMany({ where, data: { nextTryAt } });
      return fault === "partner" || error.status === 503 ? asked : 0;
    }
  }
  await db().pendingAdoption.deleteMany({ where });
  return 0;
}

/** One turn of the worker's loop. After a fault it pauses, then tries a single token before it speeds up again. */
export function proveImportedTokens(): () => Promise<void> {
  let width = 1;
  let notBefore = 0;
  return async () => {
    if (Date.now() < notBefore) return;
    const results = await Promise.allSettled((await claim(width)).map(prove));
    const pause = Math.max(
      0,
      ...results.map((result) => (result.status === "fulfilled" ? result.value : SECOND)),
    );
    width = pause > 0 ? 1 : Math.min(width * 4, config().refreshConcurrency);
    notBefore = Date.now() + (results.length === 0 ? SECOND : pause);
    for (const result of results) if (result.status === "rejected") throw result.reason;
  };
}
