import { backoff, HOUR, SECOND } from "../time";
import { atRisk, healthyPeers, isRelieved, isStuck, PATTERN, scoutsNeeded } from "./evidence";
import { ASKERS, QUEUES, type Candidate, type OpenCall, type View, type Want } from "./model";

/** Three grants may be at risk. After that, one more may be after a wait that doubles. */
function mayRisk(view: View): boolean {
  const [risked, { timeoutMs, lateReplyMs }] = [atRisk(view), view.limits];
  if (risked.length < PATTERN) return true;
  // A process that others stand in for has less reason to spend a grant on finding out whether it has recovered.
  const wait = Math.min(timeoutMs * 2 ** (risked.length - PATTERN), isRelieved(view) ? HOUR : lateReplyMs);
  return view.now >= Math.max(...risked) + wait;
}

const isOverdue = ({ now, limits }: View, startedAt: number): boolean => now - startedAt >= limits.timeoutMs;

/** Each asker has its own slots. Failing merchants and overdue calls count for half of them at most. */
function hasSlot(view: View, { asker, queue }: Want): boolean {
  const isFailing = (of: Want["queue"]): boolean => of === "failing" || of === "exposed";
  const own = view.open.filter((call) => call.asker === asker);
  const failing = own.filter((call) => isFailing(call.queue) || isOverdue(view, call.startedAt)).length;
  const half = Math.floor(view.limits.slots / 2);
  if (isFailing(queue) && failing >= Math.max(1, half)) return false;
  return own.length - failing + Math.min(failing, half) < view.limits.slots;
}

function isSlowed(view: View): boolean {
  const incident = view.worker && view.outlook.incident !== null;
  return incident || view.evidence.streak.errors >= 3 * PATTERN || isStuck(view);
}

function needsScout(view: View): boolean {
  const { scouts, scoutAt } = view.evidence.streak;
  const isUnderWay = (call: OpenCall): boolean => call.asker === "scout" && !isOverdue(view, call.startedAt);
  if (view.open.some(isUnderWay)) return false;
  if (view.doubts > 0 && scouts < scoutsNeeded(view)) return true;
  const gap = backoff(scouts, SECOND / 2, 2 * view.limits.timeoutMs, 1);
  return view.now >= scoutAt + gap && (atRisk(view).length >= PATTERN || isSlowed(view));
}

function mayWork(view: View, queue: Want["queue"]): boolean {
  const { now, limits, evidence } = view;
  if (view.unstored >= 2 * limits.slots || healthyPeers(view).length > 0) return false;
  if (queue === "exposed") return true;
  if (isSlowed(view)) {
    const busy = view.open.some((call) => call.asker === "worker" && call.queue !== "exposed");
    return queue !== "idle" && queue !== "import" && !busy && now >= evidence.streak.failedAt + SECOND;
  }
  // An idle check is in no hurry, so it is not risked soon after a reply has gone missing.
  const wait = Math.min(5 * limits.lateReplyMs, limits.checkIntervalMs);
  const isMissing = (at: number): boolean => isOverdue(view, at) || evidence.streak.lostAt.includes(at);
  return queue !== "idle" || !atRisk(view).some((at) => isMissing(at) && now < at + wait);
}

function mayStart(view: View, want: Want): boolean {
  const { asker, queue } = want;
  if (asker === "exchange") return true;
  if (queue !== "exposed" && !mayRisk(view)) return false;
  if (asker === "read" || asker === "request") return hasSlot(view, want);
  if (view.stopping || view.now < view.evidence.pausedUntil) return false;
  return asker === "scout" ? needsScout(view) : hasSlot(view, want) && mayWork(view, queue);
}

const urgency = ({ asker, queue }: Want): number => 10 * ASKERS.indexOf(asker) + QUEUES.indexOf(queue);

/** The most urgent of the wanted calls that may start now. */
export function nextCall<W extends Want>(view: View, wanted: W[]): W | undefined {
  return wanted.toSorted((a, b) => urgency(a) - urgency(b)).find((want) => mayStart(view, want));
}

/**
 * The grant that succeeded last, which comes first among the candidates, is the likeliest to succeed again. If it
 * does not, its neighbours may share its trouble, so later scouts are drawn at random.
 */
export function chooseScout(
  { evidence: { streak }, doubts }: View,
  candidates: Candidate[],
  random: number,
): { scout?: Candidate; exhausted: boolean } {
  const rank = ({ merchantId, health }: Candidate): number =>
    health === "stopped" ? 3 : streak.tried.includes(merchantId) ? 2 : health === "healthy" ? 0 : 1;
  const free = candidates.filter(({ busy }) => !busy);
  const exhausted = candidates.every((candidate) => rank(candidate) >= 2);
  const best = Math.min(...free.map(rank), doubts > 0 ? 1 : 3);
  const newest = streak.scouts === 0 || (doubts > 0 && streak.scouts % 2 === 0);
  const choice = free.filter((candidate) => rank(candidate) === best);
  return { scout: choice[newest ? 0 : Math.floor(random * choice.length)], exhausted };
}
