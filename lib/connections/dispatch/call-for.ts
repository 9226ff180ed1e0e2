import { failsAlone, isStuck } from "@/lib/domain/dispatch/findings";
import type { Want } from "@/lib/domain/dispatch/model";
import { doublingWaitEndsAt, longRunWaitEndsAt, missingReplies } from "@/lib/domain/dispatch/risk";
import { AppError } from "@/lib/domain/errors";
import { SECOND } from "@/lib/domain/time";
import type { CallReport } from "@/lib/platform/heartbeat";
import { runtime } from "@/lib/platform/runtime";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import { patienceMs } from "../grants/claim";
import type { Held, Outcome } from "./dispatcher";
import type { TakeLease } from "./world";

/** Makes a call for somebody who waits. If their time runs out first, the call is `still_open`, and goes on. */
export async function callFor(want: Want, takeLease: TakeLease): Promise<Outcome | { kind: "still_open" }> {
  const call = finishBeforeExit(runtime().dispatcher.request(want, takeLease));
  return (await waitAtMost(call, patienceMs())) ?? { kind: "still_open" };
}

/** Any success ends a hold early, so the caller is never sent away for longer than the late-reply limit. */
export function heldRefusal({ rule }: Held): AppError {
  const state = runtime().dispatcher.state();
  const waitMs = Math.max(doublingWaitEndsAt(state), longRunWaitEndsAt(state)) - state.now;
  const retryAfterSeconds = Math.max(1, Math.ceil(Math.min(waitMs, state.settings.lateReplyMs) / SECOND));
  const message = `Not checked: Gangway is holding calls to Cybersource (${rule}). Try again in ${retryAfterSeconds} s.`;
  return new AppError(503, "refresh_held", message, { retryAfterSeconds });
}

/** What the heartbeat tells the other processes. It gives an age, because their clocks may differ. */
export function reportCalls(): CallReport {
  const state = runtime().dispatcher.state();
  const lastFailure = state.evidence.streak.failures.findLast(({ kind }) => kind !== "excused");
  return {
    goodAgoMs: state.now - state.evidence.lastSuccessAt,
    stuckOn: lastFailure && isStuck(state) ? lastFailure.code : null,
    alone: failsAlone(state),
    atRisk: missingReplies(state).length,
  };
}
