// What the simulation has no model for: code exchanges, and an admin's declaration.
import { expect, test } from "vitest";
import { afterFailure, afterOutlook, afterScouting, CALM, NO_EVIDENCE } from "./evidence";
import { failsForEveryGrant } from "./findings";
import type { Call, PolicyState } from "./model";
import { decide, POLICY } from "./policy";

const settings = {
  slots: 32,
  timeoutMs: 15_000,
  lateReplyMs: 120_000,
  mailDelayMs: 300_000,
  checkIntervalMs: 3_600_000,
};
const calm = (): PolicyState => ({
  now: 1e6,
  settings,
  isWorker: true,
  isStopping: false,
  evidence: NO_EVIDENCE,
  outlook: CALM,
  openCalls: [],
  unstoredCalls: 0,
  waitingCallers: 0,
  awaitingVerdict: 0,
});

function fail(state: PolicyState, asker: Call["asker"], merchantId: string, code: string, replyLost = false) {
  const call = { asker, queue: "in_use", startedAt: state.now, successesBefore: 0 } as const;
  state.evidence = afterFailure(
    state,
    { call, subject: { merchantId }, failure: { code, replyLost } },
    false,
  );
}

test("exchanges that keep losing their replies hold a read no longer than three grants at risk do", () => {
  const state = calm();
  const mayRead = [];
  for (let n = 0; n < 6; n++, state.now += 10_000) {
    fail(state, "exchange", `shop ${n}`, "unexpected_reply", true);
    mayRead.push(decide(POLICY.admission, state, { asker: "read", queue: "idle" }).then === "start");
  }
  expect(mayRead).toEqual([true, true, false, false, true, true]);
});

test.each([
  ["invalid_grant", "refusal", false],
  ["invalid_client", "partner", true],
] as const)(
  "after refusals were declared real, %s for everybody (%s) is a general fault: %s",
  (code, kind, general) => {
    const state = calm();
    const look = () => Object.assign(state, afterOutlook(state, { ...CALM, refusalsDeclaredReal: true }));
    for (look(); state.evidence.streak.scoutsSent < 9 && state.now < 2e6; state.now += 1000) {
      state.evidence = afterScouting(state, true, false);
      fail(state, "scout", `shop ${state.now}`, code);
      look();
    }
    expect(failsForEveryGrant(state, kind)).toBe(general);
  },
);
