import { EventEmitter } from "node:events";
import { Logger, runTaskList, type TaskList, type WorkerEvents } from "graphile-worker";
import type pg from "pg";
import type { JobName, JobPayloads } from "@/lib/platform/jobs";
import { log } from "@/lib/platform/log";
import type { Stop } from "@/lib/platform/repeat";

export type Handlers = { [Name in JobName]?: (payload: JobPayloads[Name]) => Promise<void> };

export interface JobRunner {
  poolId: string;
  stop: Stop;
}

const logger = new Logger(() => (level, message) => {
  if (["error", "warning"].includes(level)) log().warn({ queue: true }, message.split("\n")[0]);
});

/** Runs these jobs in a pool of their own, so that one kind of slow job cannot hold up another. */
export function runJobs(pgPool: pg.Pool, concurrency: number, handlers: Handlers): JobRunner {
  const worker = {
    concurrentJobs: concurrency,
    pollInterval: 500,
    localQueue: { size: concurrency + 1 },
    completeJobBatchDelay: 50,
    failJobBatchDelay: 50,
    events: new EventEmitter() as WorkerEvents,
    logger,
  };
  const pool = runTaskList({ noHandleSignals: true, preset: { worker } }, handlers as TaskList, pgPool);
  pool.promise.catch((err: unknown) => log().error({ err }, "a job pool stopped"));
  return { poolId: pool.id, stop: async () => void (await pool.gracefulShutdown()) };
}
