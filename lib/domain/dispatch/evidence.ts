import { conditionInfo, isRefusal } from "../conditions";
import type { Failure } from "../lifecycle/model";
import { repeats } from "../lifecycle/standing";
import { MINUTE, SECOND } from "../time";
import type { Call, Evidence, Miss, Outlook, Subject, View } from "./model";

/** How many grants may be at risk, and how many merchants must fail alike to show a general fault. */
export const PATTERN = 3;

const CLEARED = { misses: [], scouts: 0, scoutAt: 0, exhausted: false, reportedAt: 0 };
export const NO_EVIDENCE: Evidence = { ...CLEARED, successes: 0, goodAt: 0, stoodAt: [], until: {} };
export const CALM: Outlook = { incident: null, declared: false, restoring: false, due: [], peers: [] };

export const is = (view: View, spell: keyof View["until"]): boolean => view.now < (view.until[spell] ?? 0);
const missed = (view: View, kind: Miss["kind"]): Miss[] => view.misses.filter((m) => m.kind === kind);

export function kindOf({ code, replyLost }: Failure): Miss["kind"] {
  if (replyLost) return "lost";
  return isRefusal(code) ? "refusal" : conditionInfo(code).class === "partner" ? "partner" : "temporary";
}

/** Any success clears the failures and ends the incident. `reversal` says that its token had just been refused. */
export function noteSuccess(view: View, call: Call, reversal?: boolean): Partial<View> {
  const until = { ...view.until };
  if (reversal) until.unreliable = view.now + 2 * view.limits.mailDelayMs;
  if (missed(view, "lost").length >= PATTERN) until.lossy = view.now + 15 * MINUTE;
  const goodAt = Math.max(view.goodAt, call.startedAt);
  return { until, goodAt, successes: view.successes + 1, incident: null, declared: false, ...CLEARED };
}

export function noteFailure(view: View, call: Call, subject: Subject, failure: Failure): Partial<View> {
  const { merchantId, standing } = subject;
  const [{ code }, exposed] = [failure, call.queue === "exposed"];
  const kind = kindOf(failure);
  // The rate limit applies to the whole partner, so a 429 pauses all background calls.
  const pause = Math.min(failure.retryAfterMs || 5 * SECOND, MINUTE);
  const until = failure.throttled ? { ...view.until, throttled: view.now + pause } : view.until;
  if (call.after < view.successes) return { until };
  const known = call.asker === "repeat" || repeats(standing, code);
  const explained = exposed ? kind !== "partner" || known : known && kind !== "lost";
  const expected = explained || (view.restoring && kind === "refusal");
  const miss = { ...call, merchantId, code, endedAt: view.now, kind: expected ? "expected" : kind } as const;
  // The first failure, every lost reply and the latest others are kept, however long the fault lasts.
  const recent = (other: Miss): boolean => view.misses.slice(-60).includes(other);
  const kept = view.misses.filter((other, at) => at === 0 || other.kind === "lost" || recent(other));
  return {
    until,
    misses: [...kept.filter((m) => m.kind !== "expected" || m.merchantId !== merchantId), miss],
  };
}

export function noteOutlook(view: View, outlook: Outlook): Partial<View> {
  const misses = view.misses.filter(({ kind }) => kind !== "refusal");
  const waived = outlook.declared && { ...(!view.declared && CLEARED), misses };
  return { ...outlook, ...waived, ...(outlook.incident && { reportedAt: view.now }) };
}

export const isOverdue = (view: View, call: Call): boolean =>
  "endedAt" in call || view.now - call.startedAt >= view.limits.timeoutMs;

/** A code or an offered token has no row that says so, but this process knows that it lost a reply to it. */
export const isExposed = (view: View, { exposed, merchantId }: Subject): boolean =>
  exposed === true || view.misses.some((miss) => miss.kind === "lost" && miss.merchantId === merchantId);

/** The calls that have put an unexposed grant at risk since the last success. */
export function atRisk(view: View): Call[] {
  const since = view.open.slice(view.open.findLastIndex(({ after }) => after < view.successes) + 1);
  return [...missed(view, "lost"), ...since.filter(({ queue }) => queue !== "exposed")];
}

/** Enough scouts that a run of real revocations, or of random refusals, is not taken for an outage. */
export const scoutsNeeded = (view: View): number => (is(view, "unreliable") ? 24 : 8);

/** Whether this process gets this kind of failure whichever grant it tries. */
export function failsAll(view: View, kind: Miss["kind"]): boolean {
  const { size } = new Set(missed(view, kind).map(({ merchantId }) => merchantId));
  if (kind !== "lost") return size >= PATTERN && (view.exhausted || view.scouts >= scoutsNeeded(view));
  // Where some replies are lost at random, a run of four is only chance, and would open incident after incident.
  return size >= PATTERN + (view.exhausted ? 0 : is(view, "lossy") ? 4 : 1);
}

export const isStuck = (view: View): boolean =>
  view.misses.length > 0 &&
  (["lost", "partner", "refusal", "temporary"] as const).some((kind) => failsAll(view, kind));

/** If this process is stuck, the others that suggest that the fault is its own. */
export function healthyPeers(view: View): View["peers"] {
  const since = view.misses.find(({ kind }) => kind !== "expected")?.startedAt ?? Infinity;
  const healthy = view.peers.filter((peer) => peer.goodAt > since || (peer.worker && peer.differs));
  return healthy.length > 0 && isStuck(view) ? healthy.filter(({ stuck }) => !stuck) : [];
}

/** Whether this process leaves its refreshes to a worker that succeeds. */
export const isRelieved = (view: View): boolean => healthyPeers(view).some(({ worker }) => worker);
