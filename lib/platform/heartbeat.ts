import { hostname } from "node:os";
import { SECOND } from "@/lib/domain/time";
import type { ApplicationRole } from "./applications";
import { config } from "./config";
import { db, EXTRA_CONNECTIONS, processId } from "./database";
import { ownMetrics } from "./metrics";
import { repeat, type Stop } from "./repeat";
import { runtime } from "./runtime";

/** A process that has missed six heartbeats is considered dead. */
const BEAT = 5 * SECOND;
const DEAD_AFTER_SECONDS = 30;

/** The Cybersource certificate and client secret that a process has loaded, in a form that reveals no secret. */
export interface Presented {
  commonName: string;
  fingerprint: string;
  notAfter: string;
  secretMark: string;
  /** Why the changed files on disk could not be loaded. */
  problem: string | null;
}

/** How a process's calls for one application are going. */
export interface CallReport {
  /** These two are unset for a release before 0.4.0. */
  role?: ApplicationRole;
  secretMark?: string;
  goodAgoMs: number;
  /** The error that it gets whichever grant it tries. */
  stuckOn: string | null;
  /** It is stuck while another process succeeds. */
  alone: boolean;
  /** The grants whose reply has gone missing since its last success. */
  atRisk: number;
}

/** The most database connections that a web or worker process opens. */
export function connectionsOf(worker: boolean): number {
  const { quickReads, longWork, jobQueue } = EXTRA_CONNECTIONS;
  return config().poolSize + quickReads + longWork + (worker ? jobQueue : 0);
}

/** Tells other processes that this one is alive, and which keys, certificate and job pools it has. */
export function startHeartbeat(
  presented: () => Presented,
  calls: () => Record<string, CallReport>,
  poolIds?: () => string[],
): Stop {
  const keyIds = config().encryptionKeys.map((key) => key.id);
  // Earlier releases read one report at the top. They take any difference in `presents` for other credentials, so the
  // version goes with the calls.
  const report = (applications = calls()): object => ({
    ...applications[config().cybersource.clientId],
    applications,
    version: runtime().version,
  });
  const isWorker = poolIds !== undefined;
  const stop = repeat(
    "heartbeat",
    BEAT,
    async () => db().$executeRaw`
      INSERT INTO processes (id, hostname, is_worker, key_ids, pool_ids, connections, presents, calls, seen_at)
      VALUES (${processId()}::uuid, ${hostname()}, ${isWorker}, ${keyIds}::text[], ${poolIds?.() ?? []}::text[],
        ${connectionsOf(isWorker)}, ${JSON.stringify(presented())}::jsonb, ${JSON.stringify(report())}::jsonb, now())
      ON CONFLICT (id) DO UPDATE SET seen_at = now(), pool_ids = excluded.pool_ids, presents = excluded.presents,
        calls = excluded.calls, metrics = ${JSON.stringify(await ownMetrics())}::jsonb`,
  );
  return async () => {
    await stop();
    await db().process.deleteMany({ where: { id: processId() } });
  };
}

export async function isWorkerAlive(): Promise<boolean> {
  const rows = await db().$queryRaw<unknown[]>`
    SELECT 1 FROM processes WHERE is_worker AND seen_at > now() - make_interval(secs => ${DEAD_AFTER_SECONDS}) LIMIT 1`;
  return rows.length > 0;
}

export async function metricsOfOtherProcesses(): Promise<object[][]> {
  const rows = await db().$queryRaw<{ metrics: object[] }[]>`
    SELECT metrics FROM processes
    WHERE id <> ${processId()}::uuid AND seen_at > now() - make_interval(secs => ${DEAD_AFTER_SECONDS})`;
  return rows.map((row) => row.metrics);
}

export interface RunningProcess {
  hostname: string;
  isWorker: boolean;
  keyIds: string[];
  /** 0 and null for a process of a release that did not report them. */
  connections: number;
  presents: Presented | null;
  calls: (CallReport & { applications?: Record<string, CallReport> }) | null;
  /** Null for a release before 0.4.0. */
  version: string | null;
}

/** The running web and worker processes. A pooler hides their connections, so a recent heartbeat counts too. */
export async function runningProcesses(): Promise<RunningProcess[]> {
  const migrated = await db().$queryRaw<
    unknown[]
  >`SELECT 1 WHERE to_regclass('public.processes') IS NOT NULL`;
  if (migrated.length === 0) return [];
  // Reading the last three columns through JSON lets this run before the migrations that add them.
  return db().$queryRaw`
    SELECT hostname, is_worker AS "isWorker", key_ids AS "keyIds",
      coalesce((to_jsonb(p) ->> 'connections')::int, 0) AS connections, to_jsonb(p) -> 'presents' AS presents,
      to_jsonb(p) -> 'calls' AS calls, to_jsonb(p) #>> '{calls,version}' AS version
    FROM processes p
    WHERE seen_at > now() - interval '15 seconds'
      OR EXISTS (SELECT 1 FROM pg_stat_activity WHERE application_name = 'gangway ' || p.id)
    ORDER BY hostname, id`;
}

export function callReportsOf({ calls }: RunningProcess): CallReport[] {
  return calls ? Object.values(calls.applications ?? { only: calls }) : [];
}

/** Frees the jobs of pools that no live process owns, which the queue would otherwise keep locked for four hours. */
export async function releaseJobsOfDeadWorkers(): Promise<void> {
  await db().$executeRaw`
    DELETE FROM processes WHERE greatest(seen_at, pg_postmaster_start_time()) < now() - make_interval(secs => ${DEAD_AFTER_SECONDS})`;
  await db().$executeRaw`
    SELECT graphile_worker.force_unlock_workers(array_agg(DISTINCT locked_by)) FROM graphile_worker.jobs
    WHERE locked_at IS NOT NULL
      AND greatest(locked_at, pg_postmaster_start_time()) < now() - make_interval(secs => ${DEAD_AFTER_SECONDS})
      AND NOT EXISTS (SELECT FROM processes WHERE locked_by = ANY(pool_ids))
    HAVING count(*) > 0`;
}
