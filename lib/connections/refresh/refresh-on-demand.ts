import { setTimeout as delay } from "node:timers/promises";
import { isRelieved } from "@/lib/domain/dispatch/evidence";
import type { Queue } from "@/lib/domain/dispatch/model";
import { pool } from "@/lib/platform/database";
import { processWide } from "@/lib/platform/process-wide";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { callFor, dispatcher } from "../dispatch/live-dispatcher";
import { patienceMs } from "../grants/patience";
import { epochMs, QUEUE_OF } from "../state-rows";
import { leaseConnection, type RefreshTerms } from "./refresh-connection";

const PEEK = `
  SELECT ${QUEUE_OF} AS queue, ${epochMs("last_check_at")} AS "checkedAt",
    retry_at > now() AND next_check_at > now() AND lease_owner IS NULL AS resting
  FROM connections WHERE merchant_id = $1 AND version = $2`;

const HAND_OVER = `
  UPDATE connections SET next_check_at = now() WHERE merchant_id = $1 AND lease_owner IS NULL AND next_check_at > now()`;

/** Refreshes this version of the tokens, or waits while another process does. */
export async function refreshOrWait(
  asker: "read" | "request",
  merchantId: string,
  version: string,
  reason: Omit<RefreshTerms, "version">,
): Promise<void> {
  const deadline = Date.now() + patienceMs();
  // A check that was asked for ignores the back-off, once.
  let terms: RefreshTerms = asker === "read" ? { ...reason, version } : reason;
  for (let since: number | undefined; Date.now() < deadline; await delay(50)) {
    const { rows } = await pool().query<{ queue: Queue; checkedAt: number; resting: boolean }>(PEEK, [
      merchantId,
      version,
    ]);
    const [row] = rows;
    if (!row || row.checkedAt !== (since ??= row.checkedAt) || (row.resting && terms.version)) return;
    if (isRelieved(dispatcher().view())) await pool().query(HAND_OVER, [merchantId]);
    else {
      const result = await callFor({ asker, queue: row.queue }, () => leaseConnection(merchantId, terms));
      if (result !== null && result?.failure?.verdict !== "process") return;
    }
    terms = { ...reason, version };
  }
}

const renewals = processWide("renewals", () => new Map<string, Promise<void>>());

/** All reads in this process that saw the same tokens share one refresh. */
export function renewForRead(merchantId: string, version: string, afterRejection: boolean): Promise<void> {
  const renewal =
    renewals.get(version) ??
    finishBeforeExit(refreshOrWait("read", merchantId, version, { afterRejection })).finally(() =>
      renewals.delete(version),
    );
  renewals.set(version, renewal);
  return renewal;
}
