import type { Settings } from "@/lib/domain/dispatch/model";
import { clock } from "@/lib/domain/time";
import { applicationIn, type Application, type ApplicationRole } from "@/lib/platform/applications";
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

function logDecision(application: ApplicationRole, decided: Decided): void {
  if (decided.outcome === "start") log().debug({ application, ...decided }, "call admitted");
  else log().info({ application, ...decided }, decided.outcome === "hold" ? "call held" : "failure judged");
}

const logError = (message: string, err: unknown): void => log().warn({ err }, message);

/** The world of the dispatcher for one application. The credentials are looked up each time, because they can be reloaded. */
export function liveWorld(role: ApplicationRole): World {
  const ifHeld = <T>(work: (application: Application) => Promise<T>, otherwise: T): Promise<T> => {
    const application = applicationIn(role);
    return application ? work(application) : Promise.resolve(otherwise);
  };
  return {
    now: clock,
    settings,
    isStopping: isShuttingDown,
    random: Math.random,
    every: (milliseconds, work) => {
      const timer = setInterval(work, milliseconds);
      return () => clearInterval(timer);
    },
    readOutlook: () => readOutlook(role),
    readCandidates: () => ifHeld(readCandidates, []),
    leaseDue: (queue) =>
      ifHeld((held) => (queue === "import" ? leaseDueImport() : leaseDueConnection(held, queue)), null),
    leaseScout: ({ id, health }) =>
      ifHeld((held) => (health === "imported" ? leaseImport(id) : leaseConnection(held, id)), null),
    swapRiskRun: (from, to) => ifHeld((held) => swapRiskRun(held, from, to), false),
    recordRotation: (rotated) => ifHeld((held) => recordRotation(held, rotated), undefined),
    detach: (work) => void finishBeforeExit(work).catch((error: unknown) => logError("check failed", error)),
    logDecision: (decided) => logDecision(role, decided),
    logError,
  };
}
