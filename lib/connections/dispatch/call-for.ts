import { secretMarkOf } from "@/lib/certificates/presented";
import { failsAlone, isStuck } from "@/lib/domain/dispatch/findings";
import type { Want } from "@/lib/domain/dispatch/model";
import { doublingWaitEndsAt, longRunWaitEndsAt, missingReplies } from "@/lib/domain/dispatch/risk";
import { AppError } from "@/lib/domain/errors";
import { SECOND } from "@/lib/domain/time";
import { heldApplications, type Application } from "@/lib/platform/applications";
import type { CallReport } from "@/lib/platform/heartbeat";
import { runtime } from "@/lib/platform/runtime";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import { patienceMs } from "../grants/claim";
import type { Dispatcher, Held, Outcome } from "./dispatcher";
import type { TakeLease } from "./world";

export function dispatcherOf({ role }: Application): Dispatcher {
  return runtime().dispatchers[role];
}

/** Makes a call for somebody who waits. If their time runs out first, the call is `still_open`, and goes on. */
export async function callFor(
  application: Application,
  want: Want,
  takeLease: TakeLease,
): Promise<Outcome | { kind: "still_open" }> {
  const call = finishBeforeExit(dispatcherOf(application).request(want, takeLease));
  return (await waitAtMost(call, patienceMs())) ?? { kind: "still_open" };
}

/** Any success ends a hold early, so the caller is never sent away for longer than the late-reply limit. */
export function heldRefusal({ rule }: Held, application?: Application): AppError {
  const state = application && dispatcherOf(application).state();
  const waitMs = state
    ? Math.min(
        Math.max(doublingWaitEndsAt(state), longRunWaitEndsAt(state)) - state.now,
        state.settings.lateReplyMs,
      )
    : 0;
  const retryAfterSeconds = Math.max(1, Math.ceil(waitMs / SECOND));
  const message = `Not checked: Gangway is holding calls to Cybersource (${rule}). Try again in ${retryAfterSeconds} s.`;
  return new AppError(503, "refresh_held", message, { retryAfterSeconds });
}

/** It gives an age, because the other processes' clocks may differ. */
function reportOn(application: Application): CallReport {
  const state = dispatcherOf(application).state();
  const lastFailure = state.evidence.streak.failures.findLast(({ kind }) => kind !== "excused");
  return {
    role: application.role,
    secretMark: secretMarkOf(application.clientSecret),
    goodAgoMs: state.now - state.evidence.lastSuccessAt,
    stuckOn: lastFailure && isStuck(state) ? lastFailure.code : null,
    alone: failsAlone(state),
    atRisk: missingReplies(state).length,
  };
}

/** What the heartbeat tells the other processes, by client ID. */
export function reportCalls(): Record<string, CallReport> {
  return Object.fromEntries(
    heldApplications().map((application) => [application.clientId, reportOn(application)]),
  );
}
