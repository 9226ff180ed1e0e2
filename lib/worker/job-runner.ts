import type pg from "pg";
import { SECOND } from "@/lib/domain/time";
import { repeat, type Stop } from "@/lib/platform/repeat";
import { openJobPool, type Handlers } from "./job-pool";

export interface JobRunner {
  poolId: () => string;
  stop: Stop;
}

/**
 * Runs these jobs in a pool of their own, so that one kind of slow job cannot hold up another, and replaces
 * the pool after the database has been away.
 */
export function runJobs(pgPool: pg.Pool, concurrency: number, handlers: Handlers): JobRunner {
  let pool = openJobPool(pgPool, concurrency, handlers);
  const stopWatching = repeat("replacing a job pool", SECOND / 2, async () => {
    if (!pool.isBroken()) return;
    await pool.close();
    pool = openJobPool(pgPool, concurrency, handlers);
  });
  return {
    poolId: () => pool.id,
    stop: async () => {
      await stopWatching();
      await pool.close();
    },
  };
}
