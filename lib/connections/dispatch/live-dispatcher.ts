import { atRisk, isStuck } from "@/lib/domain/dispatch/evidence";
import type { Want } from "@/lib/domain/dispatch/model";
import { config } from "@/lib/platform/config";
import type { CallReport } from "@/lib/platform/heartbeat";
import { log } from "@/lib/platform/log";
import { processWide } from "@/lib/platform/process-wide";
import { finishBeforeExit, isShuttingDown } from "@/lib/platform/unfinished-work";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import { leaseDueImport, leaseImport } from "../grants/offered-token";
import { patienceMs } from "../grants/patience";
import { leaseConnection, leaseDueConnection } from "../refresh/refresh-connection";
import { Dispatcher, type Leased, type Result, type World } from "./dispatcher";
import { readCandidates, readOutlook } from "./outlook";

const WORLD: World = {
  now: Date.now,
  random: Math.random,
  every: (milliseconds, work) => clearInterval.bind(null, setInterval(work, milliseconds)),
  limits: () => {
    const { refreshConcurrency: slots, reconnectMailDelayMs: mailDelayMs, checkIntervalMs } = config();
    const { timeoutMs, lateReplyMs } = config().cybersource;
    return { slots, timeoutMs, lateReplyMs, mailDelayMs, checkIntervalMs };
  },
  isStopping: isShuttingDown,
  outlook: readOutlook,
  candidates: readCandidates,
  leaseDue: (queue) => (queue === "import" ? leaseDueImport() : leaseDueConnection(queue)),
  leaseScout: ({ merchantId, health }) => (health === "imported" ? leaseImport : leaseConnection)(merchantId),
  detach: (work) =>
    void finishBeforeExit(work).catch((err: unknown) => log().warn({ err }, "a check failed")),
};

export function dispatcher(): Dispatcher {
  return processWide("dispatcher", () => new Dispatcher(WORLD));
}

/** Null if there was nothing to lease. Undefined if the caller's time ran out, in which case a sent call goes on. */
export function callFor(want: Want, lease: () => Promise<Leased | null>): Promise<Result | null | undefined> {
  return waitAtMost(finishBeforeExit(dispatcher().request(want, lease)), patienceMs());
}

/** What the heartbeat tells the other processes. It gives an age, because their clocks may differ. */
export function reportCalls(): CallReport {
  const view = dispatcher().view();
  const { goodAt, streak } = view.evidence;
  const missing = atRisk(view).filter(
    (at) => streak.lostAt.includes(at) || view.now - at > view.limits.timeoutMs,
  );
  return {
    goodAgoMs: view.now - goodAt,
    stuckOn: isStuck(view) ? streak.code : null,
    atRisk: missing.length,
  };
}
