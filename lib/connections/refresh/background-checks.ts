import { conditionInfo } from "@/lib/domain/conditions";
import { MINUTE } from "@/lib/domain/time";
import { pool } from "@/lib/platform/database";
import { processWide } from "@/lib/platform/process-wide";
import { claimProbe, isPaused, nextToProbe, openIncident, postponeProbe } from "../incidents/incidents";
import { refreshConnection } from "./refresh-connection";

/** What this worker learnt in its last tick, so that each job need not ask again. */
const brakes = processWide("background-brakes", () => ({ paused: false, until: 0 }));

const mayCall = (): boolean => !brakes.paused && Date.now() >= brakes.until;

// The schedule lives in `connections`; only the head of it is ever in the job queue.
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

export async function runDueCheck(merchantId: string): Promise<void> {
  if (!mayCall()) return;
  const result = await refreshConnection(merchantId, { whenDue: true });
  // A 429 speaks of the partner's rate, so all background calls wait. Token reads carry on.
  if (result?.trace.httpStatus === 429) brakes.until = Date.now() + Math.min(result.retryAfterMs, MINUTE);
  if (result?.error && conditionInfo(result.error.code).class === "partner")
    brakes.paused = isPaused(await openIncident());
}

/** While an incident is open, tries one merchant after another until one succeeds. */
export async function probeIncident(): Promise<void> {
  const incident = await openIncident();
  if (!incident || !(await claimProbe(incident))) return;
  const merchantId = await nextToProbe();
  const result = merchantId ? await refreshConnection(merchantId, {}) : null;
  if (result?.retryAfterMs) await postponeProbe(incident, result.retryAfterMs);
}
