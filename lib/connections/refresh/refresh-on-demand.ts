import { setTimeout as delay } from "node:timers/promises";
import { isRelieved } from "@/lib/domain/dispatch/findings";
import type { Queue } from "@/lib/domain/dispatch/model";
import { pool } from "@/lib/platform/database";
import { processWide } from "@/lib/platform/process-wide";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { callFor, dispatcher } from "../dispatch/live-dispatcher";
import { patienceMs } from "../grants/claim";
import { epochMs, QUEUE_OF } from "../state-rows";
import { leaseConnection, type RefreshTerms } from "./refresh-connection";

type Peeked = { queue: Queue; checkedAt: number; resting: boolean };

const PEEK = `
  SELECT ${QUEUE_OF} AS queue, ${epochMs("last_check_at")} AS "checkedAt",
    retry_at > now() AND next_check_at > now() AND lease_owner IS NULL AS resting
  FROM connections WHERE merchant_id = $1 AND version = $2`;

const HAND_OVER = `
  UPDATE connections SET next_check_at = now() WHERE merchant_id = $1 AND lease_owner IS NULL AND next_check_at > now()`;

/** Refreshes this version of the tokens, or waits while another process does. */
export async function refreshOrWait(id: string, version: string, terms: RefreshTerms): Promise<void> {
  // Only a read names the version. A check that was asked for ignores the back-off, once.
  const [asker, deadline] = [terms.version ? "read" : "request", Date.now() + patienceMs()] as const;
  for (let since: number | undefined; Date.now() < deadline; await delay(50)) {
    const [row] = (await pool().query<Peeked>(PEEK, [id, version])).rows;
    if (!row || row.checkedAt !== (since ??= row.checkedAt) || (row.resting && terms.version)) return;
    if (isRelieved(dispatcher().state())) await pool().query(HAND_OVER, [id]);
    else {
      const outcome = await callFor({ asker, queue: row.queue }, () => leaseConnection(id, terms));
      const leftToAnother =
        outcome.kind === "nothing_to_lease" ||
        (outcome.kind === "stored" && outcome.failure?.verdict === "process");
      if (!leftToAnother) return;
    }
    terms = { ...terms, version };
  }
}

const renewals = processWide("renewals", () => new Map<string, Promise<void>>());

/** All reads in this process that saw the same tokens share one refresh. */
export function renewForRead(id: string, version: string, afterRejection: boolean): Promise<void> {
  const renewal =
    renewals.get(version) ?? finishBeforeExit(refreshOrWait(id, version, { version, afterRejection }));
  renewals.set(version, renewal);
  return renewal.finally(() => renewals.delete(version));
}
