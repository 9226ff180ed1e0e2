import type pg from "pg";
import { SECOND } from "@/lib/domain/time";
import { log } from "@/lib/platform/log";
import { databaseState } from "@/lib/platform/postgres/readiness";
import { repeat, type Stop } from "@/lib/platform/repeat";
import { isStandby } from "@/lib/platform/standby";
import { openJobPool, type Handlers, type JobPool } from "./job-pool";

export interface JobRunner {
  poolIds: () => string[];
  stop: Stop;
}

/**
 * Runs these jobs in a pool of their own, so that one kind of slow job cannot hold up another. The pool is
 * replaced after a database outage, and no pool runs in standby.
 */
export function runJobs(pgPool: pg.Pool, concurrency: number, handlers: Handlers): JobRunner {
  const open = (): JobPool | null => (isStandby() ? null : openJobPool(pgPool, concurrency, handlers));
  let current = open();
  // An old pool may wait minutes for a late reply, so the new one starts beside it.
  const closing = new Map<string, Promise<unknown>>();
  function retire(): void {
    if (!current) return;
    const { id, close } = current;
    // If this fails, the jobs are freed later with those of dead workers.
    const closed = close().catch((err: unknown) => log().warn({ err }, "could not free a job pool's jobs"));
    closing.set(
      id,
      closed.finally(() => closing.delete(id)),
    );
    current = null;
  }
  const stopWatching = repeat("replacing a job pool", SECOND / 2, async () => {
    if (current && !current.isBroken() && !isStandby()) return;
    if (isStandby() || (await databaseState()) === "ok") retire();
    current ??= open();
  });
  return {
    poolIds: () => [...closing.keys(), ...(current ? [current.id] : [])],
    stop: async () => {
      await stopWatching();
      retire();
      await Promise.all(closing.values());
    },
  };
}
