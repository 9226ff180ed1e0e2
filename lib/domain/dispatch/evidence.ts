import { conditionInfo, isRefusal } from "../conditions";
import type { Failure } from "../lifecycle/model";
import { LASTING_FAULT } from "../lifecycle/schedule";
import { repeats } from "../lifecycle/standing";
import { MINUTE, SECOND } from "../time";
import type { Evidence, FailureKind, OpenCall, Peer, Streak, Subject, View } from "./model";

/** How many grants may be at risk, and how many merchants must fail alike to show a general fault. */
export const PATTERN = 3;

const NO_STREAK: Streak = {
  ...{ first: null, code: null, lostAt: [], errors: 0, tried: [], scouts: 0, exhausted: false },
  ...{
    failed: { lost: [], partner: [], refusal: [], temporary: [] },
    scoutAt: 0,
    failedAt: 0,
    reportedAt: 0,
  },
};

export const NO_EVIDENCE: Evidence = {
  streak: NO_STREAK,
  ...{ successes: 0, goodAt: 0, stoodAt: [], unreliableUntil: 0, lossyUntil: 0, pausedUntil: 0 },
};

export function kindOf({ code, replyLost }: Failure): FailureKind {
  if (replyLost) return "lost";
  return isRefusal(code) ? "refusal" : conditionInfo(code).class === "partner" ? "partner" : "temporary";
}

export function withStreak(evidence: Evidence, changes: Partial<Streak>): Evidence {
  return { ...evidence, streak: { ...evidence.streak, ...changes } };
}

/** Any success clears the streak. `reversal` says that the same token had just been refused. */
export function noteSuccess({ evidence, now, limits }: View, call: OpenCall, reversal: boolean): Evidence {
  return {
    ...evidence,
    streak: NO_STREAK,
    successes: evidence.successes + 1,
    goodAt: Math.max(evidence.goodAt, call.startedAt),
    ...(reversal && { unreliableUntil: now + 2 * limits.mailDelayMs }),
    ...(evidence.streak.lostAt.length >= PATTERN && { lossyUntil: now + LASTING_FAULT }),
  };
}

const including = (ids: string[], id: string): string[] => [...new Set(ids).add(id)].slice(-100);

export function noteFailure(view: View, call: OpenCall, subject: Subject, failure: Failure): Evidence {
  const { now, outlook } = view;
  const { streak, successes } = view.evidence;
  const { merchantId, exposed, standing } = subject;
  const kind = kindOf(failure);
  // The rate limit applies to the whole partner, so a 429 pauses all background calls.
  const pause = failure.throttled ? Math.min(failure.retryAfterMs || 5 * SECOND, MINUTE) : 0;
  const evidence = { ...view.evidence, pausedUntil: Math.max(view.evidence.pausedUntil, now + pause) };
  if (call.after < successes) return evidence;
  const tried = including(streak.tried, merchantId);
  // A merchant's own trouble says nothing about Cybersource.
  const expected = repeats(standing, failure.code) || (outlook.declared && kind === "refusal");
  if (expected || (exposed && kind !== "partner")) return withStreak(evidence, { tried });
  return withStreak(evidence, {
    ...{ tried, first: streak.first ?? call.startedAt, code: failure.code, failedAt: now },
    failed: { ...streak.failed, [kind]: including(streak.failed[kind], merchantId) },
    ...(kind === "lost" ? { lostAt: [...streak.lostAt, call.startedAt] } : { errors: streak.errors + 1 }),
  });
}

export function noteOutlook({ evidence, outlook, now }: View): Evidence {
  const { failed } = evidence.streak;
  if (outlook.incident) return withStreak(evidence, { reportedAt: now });
  if (!outlook.declared || failed.refusal.length === 0) return evidence;
  return withStreak(evidence, { failed: { ...failed, refusal: [] }, errors: 0, scouts: 0, exhausted: false });
}

/** When each call started that has put an unexposed grant at risk since the last success. */
export function atRisk({ evidence, open }: View): number[] {
  const fresh = open.filter(({ after, queue }) => after === evidence.successes && queue !== "exposed");
  return [...evidence.streak.lostAt, ...fresh.map(({ startedAt }) => startedAt)];
}

/** Enough scouts that a run of real revocations, or of random refusals, is not taken for an outage. */
export function scoutsNeeded({ evidence, now }: View): number {
  return now < evidence.unreliableUntil ? 24 : 8;
}

/** Whether this process gets this kind of failure whichever grant it tries. */
export function failsAll(view: View, kind: FailureKind): boolean {
  const { failed, scouts, exhausted } = view.evidence.streak;
  const { length } = failed[kind];
  if (kind !== "lost") return length >= PATTERN && (exhausted || scouts >= scoutsNeeded(view));
  // Where some replies are lost at random, a run of four is only chance, and would open incident after incident.
  return length >= PATTERN + (exhausted ? 0 : view.now < view.evidence.lossyUntil ? 4 : 1);
}

export function isStuck(view: View): boolean {
  return (["lost", "partner", "refusal", "temporary"] as const).some((kind) => failsAll(view, kind));
}

/** If this process is stuck, the others that suggest that the fault is its own. */
export function healthyPeers(view: View): Peer[] {
  const first = view.evidence.streak.first ?? Infinity;
  const vouches = (peer: Peer): boolean =>
    !peer.stuck && (peer.goodAt > first || (peer.worker && peer.differs));
  return isStuck(view) ? view.outlook.peers.filter(vouches) : [];
}

/** Whether this process leaves its refreshes to a worker that succeeds. */
export function isRelieved(view: View): boolean {
  return healthyPeers(view).some(({ worker }) => worker);
}
