import { CALM } from "@/lib/domain/dispatch/evidence";
import { EXPIRES_SOON_IN_CHECK_INTERVALS } from "@/lib/domain/dispatch/limits";
import { QUEUES, type Outlook, type RiskRun } from "@/lib/domain/dispatch/model";
import type { Candidate } from "@/lib/domain/dispatch/scouts";
import { clock } from "@/lib/domain/time";
import { applicationIn, type Application, type ApplicationRole } from "@/lib/platform/applications";
import { config } from "@/lib/platform/config";
import { pool, processId } from "@/lib/platform/database";
import { runtime } from "@/lib/platform/runtime";
import { isStandby } from "@/lib/platform/standby";
import { belongsTo, DUE_AT, QUEUE_OF } from "../state-rows";

// Each query here concerns one application, and reads about the same number of rows, however many merchants there are.

const INCIDENTS = `incidents WHERE ${belongsTo("incidents", "$6")}`;

/** What a process `p` reports of the application $6. One of an earlier release has one application, and reports it apart. */
const REPORT = `CASE WHEN p.calls ? 'applications' THEN p.calls #> ARRAY['applications', $6] ELSE p.calls || p.presents END`;

const OUTLOOK = `
  SELECT (SELECT code FROM ${INCIDENTS} AND open LIMIT 1) AS incident,
    (SELECT risk_run FROM ${INCIDENTS} AND open LIMIT 1) AS "riskRun",
    (SELECT tokens_rotate FROM applications WHERE client_id = $6) AS "tokensRotate",
    coalesce((SELECT min(refresh_expires_at) FROM connections WHERE refresh_expires_at > now()) < now() + $7::interval, false)
      AS "grantExpiresSoon",
    coalesce((SELECT declared_real AND closed_at > now() - interval '1 day'
        AND NOT EXISTS (SELECT FROM connections c WHERE c.client_id = $6 AND last_good_at >= closed_at)
      FROM ${INCIDENTS} ORDER BY id DESC LIMIT 1), false) AS "refusalsDeclaredReal",
    EXISTS (SELECT FROM journals WHERE awaited_until > now())
      OR coalesce($5::float > coalesce((SELECT mark FROM journals WHERE id = $4), 0), false) AS restoring,
    ARRAY(SELECT queue FROM unnest($2::text[]) queue WHERE now() >= CASE queue
      WHEN 'import' THEN (SELECT min(next_try_at) FROM pending_adoptions)
      ELSE (SELECT next_check_at FROM connections WHERE client_id = $6 AND ${QUEUE_OF} = queue ORDER BY ${DUE_AT} LIMIT 1)
      END) AS "dueQueues",
    ARRAY(SELECT json_build_object('isWorker', p.is_worker, 'isStuck', report ->> 'stuckOn' IS NOT NULL,
        'hasOtherCredentials', p.presents ->> 'fingerprint' <> me.presents ->> 'fingerprint'
          OR report ->> 'secretMark' <> me.calls #>> ARRAY['applications', $6, 'secretMark'],
        'lastSuccessAt', $3::float - (report ->> 'goodAgoMs')::float - date_part('epoch', now() - p.seen_at) * 1000)
      FROM processes p JOIN processes me ON me.id = $1, LATERAL (SELECT ${REPORT}) theirs(report)
      WHERE p.id <> me.id AND report IS NOT NULL AND p.seen_at > now() - interval '15 seconds') AS peers`;

export async function loadOutlook(role: ApplicationRole): Promise<Outlook | undefined> {
  const application = applicationIn(role);
  if (!application) return undefined;
  // Imported tokens are tried by the current application first.
  const queues = QUEUES.filter((queue) => queue !== "import" || role === "current");
  const mark = runtime().journal.keeper.markToWatch();
  const soon = `${EXPIRES_SOON_IN_CHECK_INTERVALS * config().checkIntervalMs} ms`;
  const values = [processId(), queues, clock(), mark?.id, mark?.mark, application.clientId, soon];
  return (await pool().query<Outlook>({ name: "outlook", text: OUTLOOK, values })).rows[0];
}

/** Refusals come in bursts, and each takes a fresh look, so concurrent looks share a query. */
export async function readOutlook(role: ApplicationRole = "current"): Promise<Outlook> {
  return (isStandby() ? undefined : await runtime().batches[role].outlook()) ?? CALM;
}

/** Replaces the open incident's run if it is still `from`, so that of several processes only one succeeds. */
export async function swapRiskRun(
  { clientId }: Application,
  from: RiskRun | null,
  to: RiskRun | null,
): Promise<boolean> {
  const text = `UPDATE incidents SET risk_run = $2
    WHERE open AND ${belongsTo("incidents", "$3")} AND risk_run IS NOT DISTINCT FROM $1::jsonb`;
  return (await pool().query(text, [from, to, clientId])).rowCount === 1;
}

export async function recordRotation({ clientId }: Application, rotated: boolean): Promise<void> {
  await pool().query(
    `INSERT INTO applications AS a (client_id, tokens_rotate) VALUES ($1, $2)
     ON CONFLICT (client_id) DO UPDATE SET tokens_rotate = a.tokens_rotate IS TRUE OR excluded.tokens_rotate`,
    [clientId, rotated],
  );
}

const lastIn = (queue: string): string =>
  `(SELECT merchant_id FROM connections WHERE client_id = $1 AND ${QUEUE_OF} = '${queue}' ORDER BY ${DUE_AT} DESC LIMIT 3)`;

/** As a percentage of the table. */
const SIXTEEN_PAGES = "least(100, 100.0 * 16 * 8192 / greatest(1, pg_relation_size('connections')))";

// The latest successes, some that are certainly healthy, and all grants on about 16 of the table's pages, drawn at random.
const CANDIDATES = `
  (SELECT m.id,
    CASE WHEN m.status IN ('blocked', 'reauthorization_required') AND m.condition_scope = 'merchant' THEN 'stopped'
      WHEN c.failures > 0 OR c.interrupted THEN 'failing' ELSE 'healthy' END AS health,
    coalesce(c.lease_until > now() OR (c.retry_at > now() AND m.condition_scope = 'merchant'), false) AS busy
  FROM connections c JOIN merchants m ON m.id = c.merchant_id WHERE c.merchant_id = ANY(ARRAY(
    (SELECT merchant_id FROM connections WHERE client_id = $1 ORDER BY last_good_at DESC LIMIT 12)
    UNION ${lastIn("in_use")} UNION ${lastIn("idle")}
    UNION SELECT merchant_id FROM connections TABLESAMPLE SYSTEM (${SIXTEEN_PAGES}) WHERE client_id = $1))
  ORDER BY c.last_good_at DESC)
  UNION ALL SELECT id, 'imported', coalesce(adopting_until > now(), false) FROM merchants
  WHERE $2 AND condition_scope IS DISTINCT FROM 'merchant'
    AND id = ANY(ARRAY(SELECT merchant_id FROM pending_adoptions ORDER BY next_try_at LIMIT 12))`;

export async function readCandidates({ clientId, role }: Application): Promise<Candidate[]> {
  return isStandby() ? [] : (await pool().query<Candidate>(CANDIDATES, [clientId, role === "current"])).rows;
}
