import { areCallsFailing, failsAlone, isOverdue } from "./findings";
import * as LIMITS from "./limits";
import { ASKERS, QUEUES, type Call, type PolicyState, type Rule, type Want } from "./model";
import { doublingWaitEndsAt, longRunWaitEndsAt, missingReplies, quietWaitEndsAt } from "./risk";
import { isScoutNeeded } from "./scouts";

export type Admission = "start" | "hold";

/** Whether a wanted call may start now. The first rule that applies decides. */
export const ADMISSION_RULES: Rule<Want, Admission>[] = [
  {
    // A merchant is waiting, and a lost code costs it only another try.
    name: "exchange-never-waits",
    when: (_, { asker }) => asker === "exchange",
    then: "start",
  },
  {
    // An admin who has fixed the cause should not have to sit out the waits below. Each press risks one grant.
    name: "admin-earns-one-try",
    when: (state, { asker }) => asker === "admin" && !state.openCalls.some((call) => call.asker === "admin"),
    then: "start",
  },
  {
    // Each lost reply may have spent a token. Retrying a grant that is already exposed risks nothing more.
    name: "too-many-grants-at-risk",
    when: (state, { queue }) => queue !== "exposed" && state.now < doublingWaitEndsAt(state),
    then: "hold",
  },
  {
    // At a steady pace, a fault of hours would spend every grant in turn.
    name: "long-fault-has-a-total",
    when: (state, { queue }) => queue !== "exposed" && state.now < longRunWaitEndsAt(state),
    then: "hold",
  },
  {
    // Merchants whose calls hang must not crowd out the healthy ones.
    name: "failing-merchants-have-their-share",
    when: (state, want) =>
      isForFailingMerchant(want) && slotUse(state, want).troubled >= Math.max(1, slotsForFailing(state)),
    then: "hold",
  },
  {
    name: "slots-are-full",
    when: (state, want) => want.asker !== "scout" && !hasFreeSlot(state, want),
    then: "hold",
  },
  {
    // The rules below concern background calls only: scouts and scheduled checks.
    name: "a-caller-is-waiting",
    when: (_, { asker }) => asker !== "scout" && asker !== "worker",
    then: "start",
  },
  {
    name: "shutting-down",
    when: (state) => state.isStopping,
    then: "hold",
  },
  {
    // The stored tokens may be spent, and a journal may have their successors.
    name: "journals-not-yet-read",
    when: (state) => state.outlook.restoring,
    then: "hold",
  },
  {
    // Cybersource's limit is for the whole partner. Only a scout that a verdict waits for still goes.
    name: "rate-limited",
    when: (state, { asker }) =>
      state.now < state.evidence.rateLimitedUntil && (asker === "worker" || state.awaitingVerdict === 0),
    then: "hold",
  },
  {
    // Learning that the fault is over is worth a grant only if somebody needs a token.
    name: "nobody-needs-a-token",
    when: (state, { queue }) =>
      queue !== "exposed" && state.now < quietWaitEndsAt(state) && !isTokenNeeded(state),
    then: "hold",
  },
  {
    name: "a-scout-is-under-way",
    when: (state, { asker }) => asker === "scout" && isScoutUnderWay(state),
    then: "hold",
  },
  {
    name: "scout-is-needed",
    when: (state, { asker }) => asker === "scout" && isScoutNeeded(state),
    then: "start",
  },
  {
    // The rules below concern scheduled checks only.
    name: "no-scout-is-needed",
    when: (_, { asker }) => asker === "scout",
    then: "hold",
  },
  {
    name: "database-is-slow",
    when: (state) => state.unstoredCalls >= LIMITS.MAX_UNSTORED_PER_SLOT * state.settings.slots,
    then: "hold",
  },
  {
    name: "left-to-a-healthy-process",
    when: failsAlone,
    then: "hold",
  },
  {
    // It costs nothing, and is often how the end of a fault is noticed.
    name: "exposed-grant-is-retried",
    when: (_, { queue }) => queue === "exposed",
    then: "start",
  },
  {
    // Idle grants are in no hurry, and scouts try the imported ones.
    name: "unhurried-checks-wait-while-calls-fail",
    when: (state, { queue }) =>
      (queue === "idle" || (queue === "import" && !state.evidence.streak.noScoutLeft)) &&
      areCallsFailing(state),
    then: "hold",
  },
  {
    name: "one-at-a-time-while-calls-fail",
    when: (state) => areCallsFailing(state) && hasWorkerJustCalled(state),
    then: "hold",
  },
  {
    // Even one missing reply may be the start of a fault, and an idle check is not worth a grant.
    name: "idle-checks-wait-after-a-missing-reply",
    when: (state, { queue }) => queue === "idle" && isReplyRecentlyMissing(state),
    then: "hold",
  },
  {
    name: "check-is-due",
    when: () => true,
    then: "start",
  },
];

/** Sorts the most urgent first: by asker, then by queue, except that failing merchants come after all others. */
export function compareUrgency(a: Want, b: Want): number {
  return (
    Number(isForFailingMerchant(a)) - Number(isForFailingMerchant(b)) ||
    ASKERS.indexOf(a.asker) - ASKERS.indexOf(b.asker) ||
    QUEUES.indexOf(a.queue) - QUEUES.indexOf(b.queue)
  );
}

function isForFailingMerchant({ queue }: Want): boolean {
  return queue === "failing" || queue === "exposed";
}

function slotsForFailing({ settings }: PolicyState): number {
  return Math.floor(settings.slots * LIMITS.SHARE_OF_SLOTS_FOR_FAILING);
}

/** Each asker has slots of its own. A call is troubled if its merchant is failing or its reply is overdue. */
function slotUse(state: PolicyState, { asker }: Want): { healthy: number; troubled: number } {
  const calls = state.openCalls.filter((call) => call.asker === asker);
  const troubled = calls.filter((call) => isForFailingMerchant(call) || isOverdue(state, call)).length;
  return { healthy: calls.length - troubled, troubled };
}

/** Troubled calls count only up to their share, so calls that hang never take the healthy merchants' slots. */
function hasFreeSlot(state: PolicyState, want: Want): boolean {
  const { healthy, troubled } = slotUse(state, want);
  return healthy + Math.min(troubled, slotsForFailing(state)) < state.settings.slots;
}

function isTokenNeeded({ waitingCallers, outlook }: PolicyState): boolean {
  return waitingCallers > 0 || outlook.dueQueues.includes("in_use") || outlook.grantExpiresSoon;
}

function isScoutUnderWay(state: PolicyState): boolean {
  return state.openCalls.some((call) => call.asker === "scout" && !isOverdue(state, call));
}

function hasWorkerJustCalled({ now, openCalls, evidence }: PolicyState): boolean {
  const justFailed = evidence.streak.failures.filter(
    ({ endedAt }) => now < endedAt + LIMITS.SLOWED_CALL_GAP_MS,
  );
  const counts = (call: Call): boolean => call.asker === "worker" && call.queue !== "exposed";
  return openCalls.some(counts) || justFailed.some(counts);
}

function isReplyRecentlyMissing(state: PolicyState): boolean {
  const { lateReplyMs, checkIntervalMs } = state.settings;
  const pause = Math.min(LIMITS.IDLE_PAUSE_IN_LATE_REPLIES * lateReplyMs, checkIntervalMs);
  return missingReplies(state).some((call) => call.startedAt > state.now - pause);
}
