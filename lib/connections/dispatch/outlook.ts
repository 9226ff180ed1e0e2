import { CALM } from "@/lib/domain/dispatch/evidence";
import { EXPIRES_SOON_IN_CHECK_INTERVALS } from "@/lib/domain/dispatch/limits";
import { QUEUES, type Outlook, type RiskRun } from "@/lib/domain/dispatch/model";
import type { Candidate } from "@/lib/domain/dispatch/scouts";
import { clock } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { pool, processId } from "@/lib/platform/database";
import { batched } from "@/lib/platform/postgres/batched";
import { isStandby } from "@/lib/platform/standby";
import { journal } from "../journal/live-journal";
import { DUE_AT, QUEUE_OF } from "../state-rows";

// Each query here reads a fixed number of rows, however many merchants there are.

const OUTLOOK = `
  SELECT (SELECT code FROM incidents WHERE open) AS incident, (SELECT risk_run FROM incidents WHERE open) AS "riskRun",
    (SELECT tokens_rotate FROM applications WHERE client_id = $6) AS "tokensRotate",
    coalesce((SELECT min(refresh_expires_at) FROM connections WHERE refresh_expires_at > now()) < now() + $7::interval, false)
      AS "grantExpiresSoon",
    coalesce((SELECT declared_real AND closed_at > greatest(now() - interval '1 day', (SELECT max(last_good_at) FROM connections))
      FROM incidents ORDER BY id DESC LIMIT 1), false) AS "refusalsDeclaredReal",
    EXISTS (SELECT FROM journals WHERE awaited_until > now())
      OR coalesce($5::float > coalesce((SELECT mark FROM journals WHERE id = $4), 0), false) AS restoring,
    ARRAY(SELECT queue FROM unnest($2::text[]) queue WHERE now() >= CASE queue
      WHEN 'import' THEN (SELECT min(next_try_at) FROM pending_adoptions)
      ELSE (SELECT next_check_at FROM connections WHERE ${QUEUE_OF} = queue ORDER BY ${DUE_AT} LIMIT 1) END) AS "dueQueues",
    ARRAY(SELECT json_build_object('isWorker', p.is_worker, 'isStuck', p.calls ->> 'stuckOn' IS NOT NULL,
        'hasOtherCredentials', p.presents - 'problem' <> me.presents - 'problem',
        'lastSuccessAt', $3::float - (p.calls ->> 'goodAgoMs')::float - date_part('epoch', now() - p.seen_at) * 1000)
      FROM processes p JOIN processes me ON me.id = $1
      WHERE p.id <> me.id AND p.calls IS NOT NULL AND p.seen_at > now() - interval '15 seconds') AS peers`;

// Refusals come in bursts, and each takes a fresh look.
const lookTogether = batched(async () => {
  const { cybersource, checkIntervalMs } = config();
  const mark = journal().keeper.markToWatch();
  const soon = `${EXPIRES_SOON_IN_CHECK_INTERVALS * checkIntervalMs} ms`;
  const values = [processId(), QUEUES, clock(), mark?.id, mark?.mark, cybersource.clientId, soon];
  return new Map([["", (await pool().query<Outlook>({ name: "outlook", text: OUTLOOK, values })).rows[0]]]);
});

export async function readOutlook(): Promise<Outlook> {
  return (isStandby() ? undefined : await lookTogether("")) ?? CALM;
}

/** Replaces the open incident's run if it is still `from`, so that of several processes only one succeeds. */
export async function swapRiskRun(from: RiskRun | null, to: RiskRun | null): Promise<boolean> {
  const text = "UPDATE incidents SET risk_run = $2 WHERE open AND risk_run IS NOT DISTINCT FROM $1::jsonb";
  return (await pool().query(text, [from, to])).rowCount === 1;
}

export async function recordRotation(rotated: boolean): Promise<void> {
  await pool().query(
    `INSERT INTO applications AS a (client_id, tokens_rotate) VALUES ($1, $2)
     ON CONFLICT (client_id) DO UPDATE SET tokens_rotate = a.tokens_rotate OR excluded.tokens_rotate`,
    [config().cybersource.clientId, rotated],
  );
}

const lastIn = (queue: string): string =>
  `(SELECT merchant_id FROM connections WHERE ${QUEUE_OF} = '${queue}' ORDER BY ${DUE_AT} DESC LIMIT 3)`;

// The latest successes, some that are certainly healthy, and all grants on 16 of the table's pages, drawn at random.
const CANDIDATES = `
  (SELECT m.id,
    CASE WHEN m.status IN ('blocked', 'reauthorization_required') AND m.condition_scope = 'merchant' THEN 'stopped'
      WHEN c.failures > 0 OR c.interrupted THEN 'failing' ELSE 'healthy' END AS health,
    coalesce(c.lease_until > now() OR (c.retry_at > now() AND m.condition_scope = 'merchant'), false) AS busy
  FROM connections c JOIN merchants m ON m.id = c.merchant_id WHERE c.merchant_id = ANY(ARRAY(
    (SELECT merchant_id FROM connections ORDER BY last_good_at DESC LIMIT 12) UNION ${lastIn("in_use")} UNION ${lastIn("idle")}
    UNION SELECT merchant_id FROM connections WHERE ctid = ANY(ARRAY(
      SELECT format('(%s,%s)', floor(share * pg_relation_size('connections') / 8192), item)::tid
      FROM (SELECT random() AS share FROM generate_series(1, 16)) pages, generate_series(1, 64) item))))
  ORDER BY c.last_good_at DESC)
  UNION ALL SELECT id, 'imported', coalesce(adopting_until > now(), false) FROM merchants
  WHERE condition_scope IS DISTINCT FROM 'merchant'
    AND id = ANY(ARRAY(SELECT merchant_id FROM pending_adoptions ORDER BY next_try_at LIMIT 12))`;

export async function readCandidates(): Promise<Candidate[]> {
  return isStandby() ? [] : (await pool().query<Candidate>(CANDIDATES)).rows;
}
