import { conditionInfo } from "../conditions";
import type { Failure, Verdict } from "../lifecycle/model";
import { repeats } from "../lifecycle/standing";
import { SECOND } from "../time";
import { failsAll, healthyPeers, isStuck, kindOf, withStreak } from "./evidence";
import type { Evidence, Subject, View } from "./model";

/** A failed call whose verdict is wanted. */
export interface Doubt {
  subject: Subject;
  failure: Failure;
  /** When it first failed, and how often it has been repeated since. */
  at: number;
  repeated: number;
  /** Tokens came with the error, so the call cannot be repeated. */
  spent: boolean;
}

/** Each refusal that stood within the mail delay costs the next one more repeat, in case refusals come at random. */
function repeatsNeeded({ evidence, now, limits }: View): number {
  return 1 + evidence.stoodAt.filter((at) => now - at < limits.mailDelayMs).length;
}

/** What the evidence says of a failure. "repeat" asks for the same call again, and null for a scout's result. */
export function judge(view: View, doubt: Doubt): Verdict | "repeat" | null {
  const { now, evidence, outlook } = view;
  const { subject, failure, repeated } = doubt;
  const kind = kindOf(failure);
  const failedAlone = subject.failedAt !== null && evidence.goodAt > subject.failedAt && !isStuck(view);
  if (healthyPeers(view).length > 0) return "process";
  if (kind === "refusal" && outlook.declared) return "own";
  if (failsAll(view, kind)) return "general";
  if (kind === "lost" || kind === "temporary") return failedAlone ? "own" : "unclear";

  const believed = now < evidence.unreliableUntil ? "unclear" : "own";
  const known = repeats(subject.standing, failure.code);
  if (doubt.spent) return known || failedAlone ? "own" : "general";
  const isLost = subject.exposed && conditionInfo(failure.code).class === "grant";
  if (repeated === 0 && !known && !isLost && evidence.goodAt >= doubt.at) return "repeat";
  if (outlook.incident && outlook.incident !== "replies_missing")
    return kind === "partner" ? "general" : "unclear";
  if (known || isLost) return believed;
  if (repeated > 0) return repeated < repeatsNeeded(view) && believed === "own" ? "repeat" : believed;

  const { exhausted, tried, failed } = evidence.streak;
  if (exhausted && kind === "partner") return "general";
  if (exhausted) return tried.every((id) => failed.refusal.includes(id)) ? "alone" : "unclear";
  return view.stopping || now - doubt.at >= view.limits.timeoutMs ? "unclear" : null;
}

/** Long enough to learn from the other processes' heartbeats that one of them ended the incident by succeeding. */
const REPORTED_FOR = 15 * SECOND;

/** Returns the failure as the state machine gets it, and the evidence with the verdict in it. */
export function conclude({ evidence, now }: View, doubt: Doubt, verdict: Verdict): [Failure, Evidence] {
  const reported = now - evidence.streak.reportedAt < REPORTED_FOR;
  const failure = { ...doubt.failure, verdict, reported };
  if (verdict === "general" && !reported) return [failure, withStreak(evidence, { reportedAt: now })];
  const stood = verdict === "own" && doubt.repeated > 0;
  return [failure, stood ? { ...evidence, stoodAt: [...evidence.stoodAt, now].slice(-3) } : evidence];
}
