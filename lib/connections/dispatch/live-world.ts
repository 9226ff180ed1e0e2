import type { Settings } from "@/lib/domain/dispatch/model";
import { clock } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { log } from "@/lib/platform/log";
import { finishBeforeExit, isShuttingDown } from "@/lib/platform/unfinished-work";
import { leaseDueImport, leaseImport } from "../grants/offered-token";
import { leaseConnection, leaseDueConnection } from "../refresh/refresh-connection";
import { readCandidates, readOutlook, recordRotation, swapRiskRun } from "./outlook";
import type { Decided, World } from "./world";

function settings(): Settings {
  const { refreshConcurrency, reconnectMailDelayMs, checkIntervalMs, cybersource } = config();
  const { timeoutMs, lateReplyMs } = cybersource;
  return {
    slots: refreshConcurrency,
    timeoutMs,
    lateReplyMs,
    mailDelayMs: reconnectMailDelayMs,
    checkIntervalMs,
  };
}

function logDecision(decided: Decided): void {
  if (decided.outcome === "start") log().debug(decided, "call admitted");
  else log().info(decided, decided.outcome === "hold" ? "call held" : "failure judged");
}

const logError = (message: string, err: unknown): void => log().warn({ err }, message);

export const LIVE_WORLD: World = {
  now: clock,
  settings,
  isStopping: isShuttingDown,
  random: Math.random,
  every: (milliseconds, work) => {
    const timer = setInterval(work, milliseconds);
    return () => clearInterval(timer);
  },
  readOutlook,
  readCandidates,
  leaseDue: (queue) => (queue === "import" ? leaseDueImport() : leaseDueConnection(queue)),
  leaseScout: ({ id, health }) => (health === "imported" ? leaseImport(id) : leaseConnection(id)),
  swapRiskRun,
  recordRotation,
  detach: (work) => void finishBeforeExit(work).catch((error: unknown) => logError("check failed", error)),
  logDecision,
  logError,
};
