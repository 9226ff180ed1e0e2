import { setTimeout as delay } from "node:timers/promises";
import { isRelieved } from "@/lib/domain/dispatch/findings";
import type { Queue } from "@/lib/domain/dispatch/model";
import { applicationOf } from "@/lib/platform/applications";
import { pool } from "@/lib/platform/database";
import { runtime } from "@/lib/platform/runtime";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { callFor, dispatcherOf } from "../dispatch/call-for";
import type { Held } from "../dispatch/dispatcher";
import { patienceMs } from "../grants/claim";
import { epochMs, QUEUE_OF } from "../state-rows";
import { leaseConnection, type RefreshTerms } from "./refresh-connection";

type Peeked = { clientId: string | null; queue: Queue; checkedAt: number; leased: boolean; resting: boolean };

const PEEK = `
  SELECT client_id AS "clientId", ${QUEUE_OF} AS queue,
    ${epochMs("last_check_at")} AS "checkedAt", lease_owner IS NOT NULL AS leased,
    retry_at > now() AND next_check_at > now() AND lease_owner IS NULL AS resting
  FROM connections WHERE merchant_id = $1 AND version = $2`;

const HAND_OVER = `
  UPDATE connections SET next_check_at = now() WHERE merchant_id = $1 AND lease_owner IS NULL AND next_check_at > now()`;

const PEEK_EVERY_MS = 50;

/** Why no call was made for a grant whose application no running worker has the credentials of. */
export const NO_CREDENTIALS = "no-credentials-for-its-application";

const WORKER_WITH_CREDENTIALS = `
  SELECT FROM processes WHERE is_worker AND calls -> 'applications' ? $1 AND seen_at > now() - interval '15 seconds'`;

/** Refreshes this version of the tokens, or waits while another process does. If no call was made, it says why. */
export async function refreshOrWait(id: string, version: string, terms: RefreshTerms): Promise<Held | null> {
  // Only a read names the version. A check that was asked for ignores the back-off, once.
  const asker = terms.version ? "read" : "request";
  const deadline = Date.now() + patienceMs();
  let checkedBefore: number | undefined;
  let held: Held | null = null;
  for (; Date.now() < deadline; await delay(PEEK_EVERY_MS)) {
    const [row] = (await pool().query<Peeked>(PEEK, [id, version])).rows;
    checkedBefore ??= row?.checkedAt;
    if (!row || row.checkedAt !== checkedBefore || (row.resting && terms.version)) return null;
    const application = applicationOf(row.clientId);
    if (!application && (await pool().query(WORKER_WITH_CREDENTIALS, [row.clientId])).rowCount === 0)
      return { kind: "held", rule: NO_CREDENTIALS };
    if (!application || isRelieved(dispatcherOf(application).state())) {
      await pool().query(HAND_OVER, [id]);
      held = row.leased ? null : { kind: "held", rule: "left-to-a-healthy-process" };
    } else {
      const outcome = await callFor(application, { asker, queue: row.queue }, () =>
        leaseConnection(application, id, terms),
      );
      if (outcome.kind === "held") return outcome;
      const leftToAnother =
        outcome.kind === "nothing_to_lease" ||
        (outcome.kind === "stored" && outcome.failure?.verdict === "process");
      if (!leftToAnother) return null;
      held = null;
    }
    terms = { ...terms, version };
  }
  return held;
}

/** All reads in this process that saw the same tokens share one refresh. */
export function renewForRead(id: string, version: string, afterRejection: boolean): Promise<unknown> {
  const { renewals } = runtime();
  const renewal =
    renewals.get(version) ?? finishBeforeExit(refreshOrWait(id, version, { version, afterRejection }));
  renewals.set(version, renewal);
  return renewal.finally(() => renewals.delete(version));
}
