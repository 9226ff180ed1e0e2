import { atRisk, healthyPeers, isOverdue, isStuck } from "@/lib/domain/dispatch/evidence";
import type { Want } from "@/lib/domain/dispatch/model";
import { clock } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import type { CallReport } from "@/lib/platform/heartbeat";
import { log } from "@/lib/platform/log";
import { processWide } from "@/lib/platform/process-wide";
import { finishBeforeExit, isShuttingDown } from "@/lib/platform/unfinished-work";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import { leaseDueImport, leaseImport } from "../grants/offered-token";
import { patienceMs } from "../grants/claim";
import { leaseConnection, leaseDueConnection } from "../refresh/refresh-connection";
import { Dispatcher, type Lease, type Result, type World } from "./dispatcher";
import { readCandidates, readOutlook } from "./outlook";

const WORLD: World = {
  situation: () => {
    const { refreshConcurrency: slots, reconnectMailDelayMs: mailDelayMs, checkIntervalMs } = config();
    const { timeoutMs, lateReplyMs } = config().cybersource;
    const limits = { slots, timeoutMs, lateReplyMs, mailDelayMs, checkIntervalMs };
    return { now: clock(), stopping: isShuttingDown(), limits };
  },
  random: Math.random,
  every: (milliseconds, work) => clearInterval.bind(null, setInterval(work, milliseconds)),
  outlook: readOutlook,
  candidates: readCandidates,
  leaseDue: (queue) => (queue === "import" ? leaseDueImport() : leaseDueConnection(queue)),
  leaseScout: ({ id, health }) => (health === "imported" ? leaseImport : leaseConnection)(id),
  detach: (work) => void finishBeforeExit(work).catch((err: unknown) => log().warn({ err }, "check failed")),
};

export const dispatcher = (): Dispatcher => processWide("dispatcher", () => new Dispatcher(WORLD));

/** Null if there was nothing to lease. Undefined if the caller's time ran out, in which case a sent call goes on. */
export function callFor(want: Want, lease: Lease): Promise<Result | null | undefined> {
  return waitAtMost(finishBeforeExit(dispatcher().request(want, lease)), patienceMs());
}

/** What the heartbeat tells the other processes. It gives an age, because their clocks may differ. */
export function reportCalls(): CallReport {
  const view = dispatcher().view();
  const stuckOn = (isStuck(view) && view.misses.findLast(({ kind }) => kind !== "expected")?.code) || null;
  const missing = atRisk(view).filter((call) => isOverdue(view, call)).length;
  return {
    goodAgoMs: view.now - view.goodAt,
    stuckOn,
    alone: healthyPeers(view).length > 0,
    atRisk: missing,
  };
}
