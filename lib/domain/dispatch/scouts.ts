import { backoff } from "../time";
import { areCallsFailing, haveEnoughScoutsFailed } from "./findings";
import * as LIMITS from "./limits";
import type { PolicyState } from "./model";
import { riskRun } from "./risk";

/** A grant that a scout could use. It is `busy` while it is leased or backing off. */
export interface Candidate {
  id: string;
  health: "healthy" | "imported" | "failing" | "stopped";
  busy: boolean;
}

export interface ScoutChoice {
  scout: Candidate | null;
  /** Every candidate that might work has been tried since the last success. */
  noScoutLeft: boolean;
}

/** A scout goes at once for a failure that awaits its verdict, and now and then while calls are held or fail. */
export function isScoutNeeded(state: PolicyState): boolean {
  if (state.awaitingVerdict > 0 && !haveEnoughScoutsFailed(state)) return true;
  const { scoutsSent, lastScoutAt } = state.evidence.streak;
  const longestWait = LIMITS.MAX_SCOUT_WAIT_IN_TIMEOUTS * state.settings.timeoutMs;
  const withoutJitter = 1;
  if (state.now < lastScoutAt + backoff(scoutsSent, LIMITS.FIRST_SCOUT_WAIT_MS, longestWait, withoutJitter))
    return false;
  return riskRun(state) !== null || areCallsFailing(state);
}

/**
 * Picks the grant that is likeliest to work, from candidates that begin with the latest success. If that one fails,
 * its neighbours may share its trouble, so later scouts are drawn with `random`, a number from 0 up to 1.
 */
export function chooseScout(state: PolicyState, candidates: Candidate[], random: number): ScoutChoice {
  const { failures, scoutsSent } = state.evidence.streak;
  const failedIds = new Set(failures.map(({ merchantId }) => merchantId));
  const stopped = candidates.filter(({ health }) => health === "stopped");
  const live = candidates.filter(({ health }) => health !== "stopped");
  const untried = live.filter(({ id }) => !failedIds.has(id));
  const healthy = untried.filter(({ health }) => health === "healthy");
  // A grant that has already failed would prove nothing about a failure that awaits its verdict.
  const forVerdict = state.awaitingVerdict > 0;
  const bestFirst = forVerdict ? [healthy, untried] : [healthy, untried, live, stopped];
  const free =
    bestFirst.map((group) => group.filter(({ busy }) => !busy)).find((group) => group.length > 0) ?? [];
  const takeLatest = scoutsSent === 0 || (forVerdict && scoutsSent % 2 === 0);
  return {
    scout: free[takeLatest ? 0 : Math.floor(random * free.length)] ?? null,
    noScoutLeft: untried.length === 0,
  };
}
