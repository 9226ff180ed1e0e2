import { backoff, HOUR, SECOND } from "../time";
import { atRisk, healthyPeers, is, isOverdue, isRelieved, isStuck, PATTERN, scoutsNeeded } from "./evidence";
import { ASKERS, QUEUES, type Call, type Candidate, type Queue, type View, type Want } from "./model";

const isFailing = ({ queue }: Want): boolean => queue === "failing" || queue === "exposed";

/** Three grants may be at risk. After that, one more may be after a wait that doubles. */
function mayRisk(view: View): boolean {
  // Code exchanges are never held, so a run of them must not put off the scout for ever.
  const risked = atRisk(view).filter(({ asker }, at) => at < PATTERN || asker !== "exchange");
  const { timeoutMs, lateReplyMs } = view.limits;
  if (risked.length < PATTERN) return true;
  // A process that others stand in for has less reason to spend a grant on finding out whether it has recovered.
  const wait = Math.min(timeoutMs * 2 ** (risked.length - PATTERN), isRelieved(view) ? HOUR : lateReplyMs);
  return risked.every(({ startedAt }) => view.now >= startedAt + wait);
}

/** Each asker has its own slots. Failing merchants and overdue calls count for half of them at most. */
function hasSlot(view: View, want: Want): boolean {
  let [own, failing] = [0, 0];
  for (const call of view.open) {
    if (call.asker !== want.asker) continue;
    own++;
    if (isFailing(call) || isOverdue(view, call)) failing++;
  }
  const half = Math.floor(view.limits.slots / 2);
  if (isFailing(want) && failing >= Math.max(1, half)) return false;
  return own - failing + Math.min(failing, half) < view.limits.slots;
}

function isSlowed(view: View): boolean {
  const errors = view.misses.filter(({ kind }) => kind !== "lost" && kind !== "expected");
  return (view.worker && view.incident !== null) || errors.length >= 3 * PATTERN || isStuck(view);
}

function needsScout(view: View): boolean {
  const due = view.now >= view.scoutAt + backoff(view.scouts, SECOND / 2, 2 * view.limits.timeoutMs, 1);
  const asked = view.doubts > 0 && view.scouts < scoutsNeeded(view);
  if (!asked && !(due && (atRisk(view).length >= PATTERN || isSlowed(view)))) return false;
  return !view.open.some((call) => call.asker === "scout" && !isOverdue(view, call));
}

function mayWork(view: View, queue: Queue): boolean {
  const { now, limits } = view;
  if (view.unstored >= 2 * limits.slots || healthyPeers(view).length > 0) return false;
  // While calls fail, one a second goes out: for a token in use or in trouble, or an import that no scout would try.
  const isRecent = (call: Call): boolean => call.asker === "worker" && call.queue !== "exposed";
  const busy = (): boolean =>
    [...view.open, ...view.misses.filter(({ endedAt }) => now < endedAt + SECOND)].some(isRecent);
  const waits = queue === "idle" || (queue === "import" && !view.exhausted);
  if (isSlowed(view)) return queue === "exposed" || (!waits && !busy());
  // An idle check is in no hurry, so it is not risked soon after a reply has gone missing.
  const since = now - Math.min(5 * limits.lateReplyMs, limits.checkIntervalMs);
  return queue !== "idle" || !atRisk(view).some((call) => isOverdue(view, call) && call.startedAt > since);
}

function mayStart(view: View, want: Want): boolean {
  const { asker, queue } = want;
  if (asker === "exchange") return true;
  if (queue !== "exposed" && !mayRisk(view)) return false;
  if (asker !== "scout" && asker !== "worker") return hasSlot(view, want);
  if (view.stopping || view.restoring || (is(view, "throttled") && (asker === "worker" || view.doubts === 0)))
    return false;
  return asker === "scout" ? needsScout(view) : hasSlot(view, want) && mayWork(view, queue);
}

const urgency = (want: Want): number =>
  100 * Number(isFailing(want)) + 10 * ASKERS.indexOf(want.asker) + QUEUES.indexOf(want.queue);

/** The most urgent of the wanted calls that may start now. Merchants that are failing come after all others. */
export function nextCall<W extends Want>(view: View, wanted: W[]): W | undefined {
  let next: W | undefined;
  for (const want of wanted)
    if ((!next || urgency(want) < urgency(next)) && mayStart(view, want)) next = want;
  return next;
}

// The grant that succeeded last, which comes first among the candidates, is the likeliest to succeed again. If it
// does not, its neighbours may share its trouble, so later scouts are drawn at random.
export function chooseScout(view: View, found: Candidate[], random: number): [Candidate | null, boolean] {
  const tried = new Set(view.misses.map(({ merchantId }) => merchantId));
  const rank = ({ id, health }: Candidate): number =>
    health === "stopped" ? 3 : tried.has(id) ? 2 : health === "healthy" ? 0 : 1;
  const free = found.filter(({ busy }) => !busy);
  const best = Math.min(...free.map(rank), view.doubts > 0 ? 1 : 3);
  const choice = free.filter((candidate) => rank(candidate) === best);
  const newest = view.scouts === 0 || (view.doubts > 0 && view.scouts % 2 === 0);
  const exhausted = found.every((candidate) => rank(candidate) >= 2);
  return [choice[newest ? 0 : Math.floor(random * choice.length)] ?? null, exhausted];
}
