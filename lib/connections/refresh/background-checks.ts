import { conditionInfo } from "@/lib/domain/conditions";
import { incidentCodeOf, isPaused } from "@/lib/domain/lifecycle/incident";
import { MINUTE, SECOND } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { pool } from "@/lib/platform/database";
import { processWide } from "@/lib/platform/process-wide";
import { isShuttingDown } from "@/lib/platform/unfinished-work";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import type { Obtained } from "../grants/obtain-grant";
import { proveImportedToken } from "../grants/offered-token";
import { leaseMs, patienceMs } from "../grants/patience";
import { askWitnesses } from "../incidents/ask-witnesses";
import { openIncident } from "../incidents/incidents";
import { refreshConnection } from "./refresh-connection";
import { spendingGate } from "./spending-gate";

/** This worker's reasons to pause, cached so that each call does not have to query the database. */
const brakes = { paused: false, until: 0, importsUntil: 0 };

const mayCall = (): boolean => !brakes.paused && Date.now() >= brakes.until && !isShuttingDown();

function inBackground(call: () => Promise<Obtained | null>): Promise<void> {
  const gate = processWide("spending-gate", () => spendingGate(config().refreshConcurrency));
  return gate(async () => {
    const answer = mayCall() ? (await call())?.answer : undefined;
    if (!answer?.failure) return answer ? "success" : "other";
    // The rate limit applies to the whole partner, so a 429 pauses all background calls. Token reads continue.
    if (answer.trace.httpStatus === 429)
      brakes.until = Math.max(brakes.until, Date.now() + Math.min(answer.retryAfterMs || 5 * SECOND, MINUTE));
    if (incidentCodeOf(answer.failure)) brakes.paused = isPaused(await openIncident());
    return answer.replyLost ? "lost" : "other";
  });
}

// The schedule is stored in `connections`. Only the next batch of due checks is put in the job queue.
const QUEUE_DUE = `
  SELECT count(*) FROM graphile_worker.add_jobs(ARRAY(
    SELECT ('refresh', json_build_object('merchantId', merchant_id), NULL, next_check_at, 1,
            'refresh:' || merchant_id, NULL, NULL)::graphile_worker.job_spec
    FROM (SELECT merchant_id, next_check_at FROM connections WHERE next_check_at <= now()
          ORDER BY next_check_at LIMIT 500) due
    WHERE NOT EXISTS (
      SELECT 1 FROM graphile_worker.jobs j WHERE j.key = 'refresh:' || due.merchant_id
        AND (j.locked_at > now() - interval '5 seconds' OR (j.locked_at IS NULL AND j.attempts = 0)))
    ORDER BY merchant_id))`;

export async function queueDueChecks(): Promise<void> {
  brakes.paused = isPaused(await openIncident());
  if (mayCall()) await pool().query(QUEUE_DUE);
}

export function runDueCheck(merchantId: string): Promise<void> {
  return inBackground(() => refreshConnection(merchantId, { whenDue: true }, askWitnesses));
}

// Postponing `next_try_at` stops other workers from taking these tokens, and makes them due again if this one
// dies.
const TAKE_IMPORTED = `
  UPDATE pending_adoptions SET next_try_at = now() + $2::interval
  WHERE merchant_id = ANY(ARRAY(
    SELECT merchant_id FROM pending_adoptions WHERE next_try_at <= now()
    ORDER BY next_try_at LIMIT $1 FOR UPDATE SKIP LOCKED))
  RETURNING merchant_id AS id`;

async function proveOrPause(merchantId: string): Promise<Obtained | null> {
  const proved = await proveImportedToken(merchantId, askWitnesses);
  const { code, retryAfterMs = 0 } = proved?.answer.failure ?? {};
  // The next token would fail in the same way, so pause.
  if (code && ["temporary", "partner"].includes(conditionInfo(code).class))
    brakes.importsUntil = Date.now() + Math.max(retryAfterMs, 5 * SECOND);
  return proved;
}

/** Verifies one batch of pending imported tokens. */
export async function proveImportedTokens(): Promise<void> {
  if (!mayCall() || Date.now() < brakes.importsUntil) return;
  const values = [config().refreshConcurrency, `${leaseMs() + SECOND} ms`];
  const { rows } = await pool().query<{ id: string }>(TAKE_IMPORTED, values);
  if (rows.length === 0) brakes.importsUntil = Date.now() + SECOND;
  await waitAtMost(Promise.all(rows.map(({ id }) => inBackground(() => proveOrPause(id)))), patienceMs());
}
