import { authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { db } from "@/lib/platform/database";
import { describeSelection, idBatches, type Selection } from "./selection";

// Spread out, so that a large selection does not stand in front of tokens that are in use.
const CHECKS_A_SECOND = 50;

/** Brings the next check of each connected merchant forward, and returns how many there are. */
export async function checkMany(actor: Actor, selection: Selection): Promise<number> {
  authorize(actor, "merchants.check");
  let queued = 0;
  for await (const ids of idBatches(selection, 2000)) {
    queued += await db().$executeRaw`
      UPDATE connections c SET retry_at = NULL,
        next_check_at = least(next_check_at, now() + make_interval(secs => (${queued} + turn)::float / ${CHECKS_A_SECOND}))
      FROM (SELECT merchant_id, row_number() OVER () AS turn FROM (
        SELECT merchant_id FROM connections WHERE merchant_id = ANY(${ids}::uuid[]) AND lease_owner IS NULL
        FOR NO KEY UPDATE SKIP LOCKED) idle) chosen
      WHERE c.merchant_id = chosen.merchant_id`;
  }
  await recordEvent(db(), actor, {
    type: "merchants.checked",
    details: { description: describeSelection(selection) },
  });
  return queued;
}
