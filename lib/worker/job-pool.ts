import { EventEmitter } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import { Logger, runTaskList, type Task, type WorkerEvents } from "graphile-worker";
import type pg from "pg";
import { SECOND } from "@/lib/domain/time";
import type { JobName, JobPayloads } from "@/lib/platform/jobs";
import { log } from "@/lib/platform/log";
import type { Stop } from "@/lib/platform/repeat";

export type Handlers = { [Name in JobName]?: (payload: JobPayloads[Name]) => Promise<void> };

export interface JobPool {
  id: string;
  /** Whether the pool has lost its database connection. It may then have stopped, or left jobs locked. */
  isBroken: () => boolean;
  /** Finishes the jobs under way and frees any others. */
  close: Stop;
}

const logger = new Logger(() => (level, message) => {
  if (["error", "warning"].includes(level)) log().warn({ queue: true }, message.split("\n")[0]);
});

/** Opens a graphile-worker pool. Such a pool stops permanently if it ever fails to record the end of a job. */
export function openJobPool(pgPool: pg.Pool, concurrency: number, handlers: Handlers): JobPool {
  const running = new Set<Promise<void>>();
  const tasks = Object.entries(handlers).map(([name, handle]): [string, Task] => [
    name,
    (payload) => {
      const job = handle(payload as never).finally(() => running.delete(job));
      running.add(job);
      return job;
    },
  ]);
  let broken = false;
  const events = new EventEmitter() as WorkerEvents;
  events.on("pool:gracefulShutdown", () => (broken = true)).on("pool:listen:error", () => (broken = true));
  const worker = {
    concurrentJobs: concurrency,
    pollInterval: 500,
    localQueue: { size: concurrency + 1 },
    completeJobBatchDelay: 50,
    failJobBatchDelay: 50,
    events,
    logger,
  };
  const pool = runTaskList({ noHandleSignals: true, preset: { worker } }, Object.fromEntries(tasks), pgPool);
  pool.promise.catch((err: unknown) => log().warn({ err }, "a job pool stopped"));
  return {
    id: pool.id,
    isBroken: () => broken,
    close: async () => {
      const shutdown = Promise.allSettled([pool.gracefulShutdown()]);
      while (running.size > 0) await Promise.allSettled(running);
      // After a failed write, its shutdown may never end.
      await Promise.race([shutdown, delay(2 * SECOND, null, { ref: false })]);
      await pgPool.query("SELECT graphile_worker.force_unlock_workers($1)", [[pool.id]]);
    },
  };
}
