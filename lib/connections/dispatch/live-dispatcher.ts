import { failsAlone, isStuck } from "@/lib/domain/dispatch/findings";
import type { Settings, Want } from "@/lib/domain/dispatch/model";
import { doublingWaitEndsAt, longRunWaitEndsAt, missingReplies } from "@/lib/domain/dispatch/risk";
import { AppError } from "@/lib/domain/errors";
import { clock, SECOND } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import type { CallReport } from "@/lib/platform/heartbeat";
import { log } from "@/lib/platform/log";
import { processWide } from "@/lib/platform/process-wide";
import { finishBeforeExit, isShuttingDown } from "@/lib/platform/unfinished-work";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import { patienceMs } from "../grants/claim";
import { leaseDueImport, leaseImport } from "../grants/offered-token";
import { leaseConnection, leaseDueConnection } from "../refresh/refresh-connection";
import { Dispatcher, type Held, type Outcome } from "./dispatcher";
import { readCandidates, readOutlook, recordRotation, swapRiskRun } from "./outlook";
import type { Decided, TakeLease, World } from "./world";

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

const WORLD: World = {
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

export const dispatcher = (): Dispatcher => processWide("dispatcher", () => new Dispatcher(WORLD));

/** Makes a call for somebody who waits. If their time runs out first, the call is `still_open`, and goes on. */
export async function callFor(want: Want, takeLease: TakeLease): Promise<Outcome | { kind: "still_open" }> {
  const call = finishBeforeExit(dispatcher().request(want, takeLease));
  return (await waitAtMost(call, patienceMs())) ?? { kind: "still_open" };
}

/** Any success ends a hold early, so the caller is never sent away for longer than the late-reply limit. */
export function heldRefusal({ rule }: Held): AppError {
  const state = dispatcher().state();
  const waitMs = Math.max(doublingWaitEndsAt(state), longRunWaitEndsAt(state)) - state.now;
  const retryAfterSeconds = Math.max(1, Math.ceil(Math.min(waitMs, state.settings.lateReplyMs) / SECOND));
  const message = `Not checked: Gangway is holding calls to Cybersource (${rule}). Try again in ${retryAfterSeconds} s.`;
  return new AppError(503, "refresh_held", message, { retryAfterSeconds });
}

/** What the heartbeat tells the other processes. It gives an age, because their clocks may differ. */
export function reportCalls(): CallReport {
  const state = dispatcher().state();
  const lastFailure = state.evidence.streak.failures.findLast(({ kind }) => kind !== "excused");
  return {
    goodAgoMs: state.now - state.evidence.lastSuccessAt,
    stuckOn: lastFailure && isStuck(state) ? lastFailure.code : null,
    alone: failsAlone(state),
    atRisk: missingReplies(state).length,
  };
}
