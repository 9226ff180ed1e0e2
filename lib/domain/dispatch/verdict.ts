import { conditionInfo } from "../conditions";
import type { Failure, Verdict } from "../lifecycle/model";
import { repeats } from "../lifecycle/standing";
import { kindOf, withStreak } from "./evidence";
import {
  areRefusalsUnreliable,
  failsAlone,
  failsForEveryGrant,
  failuresOf,
  isStuck,
  lastedMs,
} from "./findings";
import * as LIMITS from "./limits";
import type { Evidence, FailureKind, PolicyState, Rule, Subject } from "./model";
import { areTokensNeverSpent } from "./risk";

/** A failed call that awaits its verdict. It keeps its lease meanwhile. */
export interface Doubt {
  subject: Subject;
  failure: Failure;
  failedAt: number;
  /** How often the call has been sent again. */
  repeatsSent: number;
  /** Tokens came with the error, so the call cannot be sent again. */
  tokensCame: boolean;
}

/** A verdict, or what is needed to reach one: the same call again, or a scout's result. */
export type Ruling = Verdict | "repeat" | "wait";

/** Whose fault a failure is. The first rule that applies decides. */
export const VERDICT_RULES: Rule<Doubt, Ruling>[] = [
  {
    // A journal may still have this grant's newer token.
    name: "refused-during-a-restore",
    when: (state, { failure }) => kindOf(failure) === "refusal" && state.outlook.restoring,
    then: "unclear",
  },
  {
    // A verdict would take scouts and a repeat. The worker's retry reaches one.
    name: "probe-judges-nothing",
    when: (_, { subject }) => subject.sendOnce === true,
    then: "unclear",
  },
  {
    name: "only-this-process-fails",
    when: failsAlone,
    then: "process",
  },
  {
    name: "refusals-were-declared-real",
    when: (state, { failure }) => kindOf(failure) === "refusal" && state.outlook.refusalsDeclaredReal,
    then: "own",
  },
  {
    // A fault that spends no token harms nobody at first.
    name: "outage-may-be-brief",
    when: (state, { failure }) => isYoungOutage(state, kindOf(failure)),
    then: "unclear",
  },
  {
    name: "every-grant-fails-alike",
    when: (state, { failure }) => failsForEveryGrant(state, kindOf(failure)),
    then: "general",
  },
  {
    name: "keeps-failing-while-others-succeed",
    when: (state, doubt) =>
      (isPassing(doubt) || doubt.tokensCame) && haveOthersSucceededSinceLastFailure(state, doubt),
    then: "own",
  },
  {
    // Nobody is told of it, so it needs no scout. The rules below concern refusals and partner errors only.
    name: "fault-may-pass",
    when: (_, doubt) => isPassing(doubt),
    then: "unclear",
  },
  {
    name: "tokens-came-with-a-known-error",
    when: (_, { tokensCame, subject, failure }) => tokensCame && repeats(subject.standing, failure.code),
    then: "own",
  },
  {
    // Only a partner error comes with tokens, and it cannot be put to the test of a repeat.
    name: "tokens-came-with-a-new-error",
    when: (_, { tokensCame }) => tokensCame,
    then: "general",
  },
  {
    // Calls work now, but the fault may simply have ended.
    name: "repeat-after-another-grant-succeeds",
    when: (state, doubt) =>
      doubt.repeatsSent === 0 && !wasExpected(doubt) && state.evidence.lastSuccessAt >= doubt.failedAt,
    then: "repeat",
  },
  {
    name: "partner-error-in-an-incident",
    when: (state, { failure }) => isIncidentOfErrors(state) && kindOf(failure) === "partner",
    then: "general",
  },
  {
    name: "refused-in-an-incident",
    when: isIncidentOfErrors,
    then: "unclear",
  },
  {
    name: "refusals-are-unreliable",
    when: (state, doubt) => (wasExpected(doubt) || doubt.repeatsSent > 0) && areRefusalsUnreliable(state),
    then: "unclear",
  },
  {
    name: "error-was-expected",
    when: (_, doubt) => wasExpected(doubt),
    then: "own",
  },
  {
    // Each refusal that stood lately costs the next one more repeat, in case refusals come at random.
    name: "repeat-after-recent-refusals",
    when: (state, { repeatsSent }) => repeatsSent > 0 && repeatsSent <= countRecentRefusals(state),
    then: "repeat",
  },
  {
    name: "repeat-failed-too",
    when: (_, { repeatsSent }) => repeatsSent > 0,
    then: "own",
  },
  {
    name: "waiting-for-a-scout",
    when: ({ now, settings, evidence, isStopping }, { failedAt }) =>
      !evidence.streak.noScoutLeft && !isStopping && now - failedAt < settings.timeoutMs,
    then: "wait",
  },
  {
    // The rules below apply when there is no other grant left to try.
    name: "no-scout-answered-in-time",
    when: (state) => !state.evidence.streak.noScoutLeft,
    then: "unclear",
  },
  {
    name: "partner-error-with-nobody-to-compare",
    when: (_, { failure }) => kindOf(failure) === "partner",
    then: "general",
  },
  {
    name: "others-got-no-clear-answer",
    when: (state) => failuresOf(state, "lost").length + failuresOf(state, "temporary").length > 0,
    then: "unclear",
  },
  {
    name: "refused-with-nobody-to-compare",
    when: () => true,
    then: "alone",
  },
];

/** A lost reply or a temporary error, which says nothing about the grant. */
function isPassing({ failure }: Doubt): boolean {
  return kindOf(failure) === "lost" || kindOf(failure) === "temporary";
}

function isYoungOutage(state: PolicyState, kind: FailureKind): boolean {
  const spendsNothing = kind === "temporary" || (kind === "lost" && areTokensNeverSpent(state));
  return (
    spendsNothing &&
    failsForEveryGrant(state, kind) &&
    lastedMs(state, kind) < LIMITS.OUTAGE_BEFORE_INCIDENT_MS
  );
}

function haveOthersSucceededSinceLastFailure(state: PolicyState, { subject }: Doubt): boolean {
  return subject.failedAt !== undefined && state.evidence.lastSuccessAt > subject.failedAt && !isStuck(state);
}

/** The error already stands against this merchant, or it refuses a token that a lost reply may have spent. */
function wasExpected({ subject, failure }: Doubt): boolean {
  if (repeats(subject.standing, failure.code)) return true;
  return subject.exposed === true && conditionInfo(failure.code).class === "grant";
}

/** An incident of missing replies, or an outage, casts no doubt on the refusals that do arrive. */
function isIncidentOfErrors({ outlook }: PolicyState): boolean {
  return outlook.incident !== null && conditionInfo(outlook.incident).class !== "temporary";
}

function countRecentRefusals({ now, settings, evidence }: PolicyState): number {
  return evidence.refusalsConfirmedAt.filter((at) => now - at < settings.mailDelayMs).length;
}

/** Whether an incident has just covered this process's failures, so that they must not open another. */
export function isAlreadyReported({ now, evidence }: PolicyState): boolean {
  return now - evidence.streak.incidentSeenAt < LIMITS.INCIDENT_REMEMBERED_MS;
}

export function afterVerdict(state: PolicyState, doubt: Doubt, verdict: Verdict): Evidence {
  const { now, evidence } = state;
  if (verdict === "general" && !isAlreadyReported(state))
    return withStreak(evidence, { incidentSeenAt: now });
  if (verdict !== "own" || doubt.repeatsSent === 0) return evidence;
  const refusalsConfirmedAt = [...evidence.refusalsConfirmedAt, now].slice(-LIMITS.MAX_EXTRA_REPEATS);
  return { ...evidence, refusalsConfirmedAt };
}
