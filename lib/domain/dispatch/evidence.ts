import { conditionInfo, isRefusal } from "../conditions";
import type { Failure } from "../lifecycle/model";
import { repeats } from "../lifecycle/standing";
import { FAILURE_KINDS, failuresOf } from "./findings";
import * as LIMITS from "./limits";
import type {
  Call,
  Evidence,
  FailedCall,
  FailureKind,
  Knowledge,
  Outlook,
  PolicyState,
  Rule,
  Streak,
  Subject,
} from "./model";

// How a process learns. Each function returns what it knows afterwards, and changes nothing.

const NO_STREAK: Streak = {
  failures: [],
  scoutsSent: 0,
  lastScoutAt: 0,
  noScoutLeft: false,
  incidentSeenAt: 0,
  incidentEndedAt: 0,
};

export const NO_EVIDENCE: Evidence = {
  successes: 0,
  lastSuccessAt: 0,
  streak: NO_STREAK,
  refusalsConfirmedAt: [],
  refusalsUnreliableUntil: 0,
  repliesRecentlyLostUntil: 0,
  rateLimitedUntil: 0,
  sawRotation: false,
};

export const CALM: Outlook = {
  incident: null,
  riskRun: null,
  tokensRotate: null,
  grantExpiresSoon: false,
  refusalsDeclaredReal: false,
  restoring: false,
  dueQueues: [],
  peers: [],
};

/** A call that has just failed, and the grant that it was for. */
export interface Setback {
  call: Call;
  subject: Subject;
  failure: Failure;
}

export function kindOf({ code, replyLost }: Failure): FailureKind {
  if (replyLost) return "lost";
  if (isRefusal(code)) return "refusal";
  return conditionInfo(code).class === "partner" ? "partner" : "temporary";
}

/** Whether a failure says anything about other merchants. The first rule that applies decides. */
export const EVIDENCE_RULES: Rule<Setback, "excused" | "counts">[] = [
  {
    // Its token may be spent, or its calls may be the only ones that hang. A partner error is still news.
    name: "exposed-grant-is-expected-to-fail",
    when: (_, { call, failure }) => call.queue === "exposed" && kindOf(failure) !== "partner",
    then: "excused",
  },
  {
    name: "error-is-already-known",
    when: (_, { call, subject, failure }) =>
      kindOf(failure) !== "lost" && (call.asker === "repeat" || repeats(subject.standing, failure.code)),
    then: "excused",
  },
  {
    name: "restored-token-may-be-spent",
    when: (state, { failure }) => state.outlook.restoring && kindOf(failure) === "refusal",
    then: "excused",
  },
  {
    // During a move, the tokens that work may all be the other application's, and then nothing would clear the streak.
    name: "offered-token-is-of-either-application",
    when: (_, { subject, failure }) => subject.ofEitherApplication === true && kindOf(failure) === "refusal",
    then: "excused",
  },
  {
    name: "failure-is-evidence",
    when: () => true,
    then: "counts",
  },
];

export function withStreak(evidence: Evidence, changes: Partial<Streak>): Evidence {
  return { ...evidence, streak: { ...evidence.streak, ...changes } };
}

/** Any success clears the streak and ends the incident. */
export function afterSuccess(state: PolicyState, call: Call, tokenWasJustRefused: boolean): Knowledge {
  const { now, settings, outlook } = state;
  const evidence = { ...state.evidence, streak: NO_STREAK };
  evidence.successes++;
  evidence.lastSuccessAt = Math.max(evidence.lastSuccessAt, call.startedAt);
  if (tokenWasJustRefused)
    evidence.refusalsUnreliableUntil = now + LIMITS.UNRELIABLE_IN_MAIL_DELAYS * settings.mailDelayMs;
  if (failuresOf(state, "lost").length >= LIMITS.MAX_GRANTS_AT_RISK)
    evidence.repliesRecentlyLostUntil = now + LIMITS.LOST_REPLIES_REMEMBERED_MS;
  return { evidence, outlook: { ...outlook, incident: null, riskRun: null, refusalsDeclaredReal: false } };
}

function withFailure(failures: FailedCall[], latest: FailedCall): FailedCall[] {
  const recent = failures.slice(-LIMITS.FAILURES_REMEMBERED);
  const recentlyLost = failures.filter(({ kind }) => kind === "lost").slice(-LIMITS.FAILURES_REMEMBERED);
  const firstOfEachKind = FAILURE_KINDS.map((kind) => failures.find((failure) => failure.kind === kind));
  const worthKeeping = new Set([...firstOfEachKind, ...recentlyLost, ...recent]);
  const isReplaced = ({ kind, merchantId }: FailedCall): boolean =>
    kind === "excused" && merchantId === latest.merchantId;
  return [...failures.filter((failure) => worthKeeping.has(failure) && !isReplaced(failure)), latest];
}

export function afterFailure(
  state: PolicyState,
  { call, subject, failure }: Setback,
  excused: boolean,
): Evidence {
  const evidence = { ...state.evidence };
  if (failure.throttled) {
    const asked = failure.retryAfterMs || LIMITS.DEFAULT_RATE_LIMIT_PAUSE_MS;
    evidence.rateLimitedUntil = state.now + Math.min(asked, LIMITS.MAX_RATE_LIMIT_PAUSE_MS);
  }
  // A call that began before the last success is no part of the streak since.
  if (call.successesBefore < evidence.successes) return evidence;
  const failed: FailedCall = {
    ...call,
    merchantId: subject.merchantId,
    kind: excused ? "excused" : kindOf(failure),
    code: failure.code,
    endedAt: state.now,
  };
  return withStreak(evidence, { failures: withFailure(evidence.streak.failures, failed) });
}

/** `sent` is false if no candidate could be leased. */
export function afterScouting({ now, evidence }: PolicyState, sent: boolean, noScoutLeft: boolean): Evidence {
  const scoutsSent = evidence.streak.scoutsSent + (sent ? 1 : 0);
  return withStreak(evidence, { scoutsSent, lastScoutAt: now, noScoutLeft });
}

/** A scout that the other application answered has shown nothing. */
export function withoutLastScout(evidence: Evidence): Evidence {
  return withStreak(evidence, { scoutsSent: Math.max(0, evidence.streak.scoutsSent - 1) });
}

export function afterOutlook(state: PolicyState, outlook: Outlook): Knowledge {
  let { streak } = state.evidence;
  if (state.outlook.incident !== null && outlook.incident === null)
    streak = { ...streak, incidentEndedAt: state.now };
  // Refusals that were declared real are no evidence of a general fault, and the count starts again.
  if (outlook.refusalsDeclaredReal) {
    const failures = streak.failures.filter(({ kind }) => kind !== "refusal");
    const justDeclared = !state.outlook.refusalsDeclaredReal;
    streak = { ...(justDeclared ? NO_STREAK : streak), failures };
  }
  if (outlook.incident) streak = { ...streak, incidentSeenAt: state.now };
  return { evidence: { ...state.evidence, streak }, outlook };
}
