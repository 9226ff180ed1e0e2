import { hostname } from "node:os";
import { SECOND } from "@/lib/domain/time";
import { config } from "./config";
import { db, processId } from "./database";
import { ownMetrics } from "./metrics";
import { repeat, type Stop } from "./repeat";

/** A process that has missed six beats is taken for dead. */
const BEAT = 5 * SECOND;
const DEAD_AFTER_SECONDS = 30;

/** Tells other processes that this one is alive, which keys it has, and which job pools are its own. */
export function startHeartbeat(poolIds: () => string[] = () => []): Stop {
  const keyIds = config().encryptionKeys.map((key) => key.id);
  const stop = repeat(
    "heartbeat",
    BEAT,
    async () => db().$executeRaw`
      INSERT INTO processes (id, hostname, is_worker, key_ids, pool_ids, seen_at)
      VALUES (${processId()}::uuid, ${hostname()}, ${poolIds().length > 0}, ${keyIds}::text[], ${poolIds()}::text[], now())
      ON CONFLICT (id) DO UPDATE SET seen_at = now(), pool_ids = excluded.pool_ids,
        metrics = ${JSON.stringify(await ownMetrics())}::jsonb`,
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

/** The other processes that hold a database connection right now. */
export function connectedProcesses(): Promise<{ hostname: string; keyIds: string[] }[]> {
  return db().$queryRaw`
    SELECT hostname, key_ids AS "keyIds" FROM processes p
    WHERE EXISTS (SELECT 1 FROM pg_stat_activity WHERE application_name = 'gangway ' || p.id)`;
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
