// What the simulation has no model for: code exchanges, and an admin's declaration.
import { expect, test } from "vitest";
import { nextCall } from "./admission";
import { CALM, failsAll, NO_EVIDENCE, noteFailure, noteOutlook } from "./evidence";
import type { Call, View } from "./model";

const limits = {
  slots: 32,
  timeoutMs: 15_000,
  lateReplyMs: 120_000,
  mailDelayMs: 300_000,
  checkIntervalMs: 3_600_000,
};
const calm = (): View => ({
  ...NO_EVIDENCE,
  ...CALM,
  now: 1e6,
  stopping: false,
  limits,
  worker: true,
  open: [],
  unstored: 0,
  doubts: 0,
});

function fail(view: View, asker: Call["asker"], merchantId: string, code: string, replyLost = false) {
  const call = { asker, queue: "in_use", startedAt: view.now, after: 0 } as const;
  Object.assign(view, noteFailure(view, call, { merchantId }, { code, replyLost }));
}

test("exchanges that keep losing their replies hold a read no longer than three grants at risk do", () => {
  const view = calm();
  const mayRead = [];
  for (let n = 0; n < 6; n++, view.now += 10_000) {
    fail(view, "exchange", `shop ${n}`, "unexpected_reply", true);
    mayRead.push(nextCall(view, [{ asker: "read", queue: "idle" }]) !== undefined);
  }
  expect(mayRead).toEqual([true, true, false, false, true, true]);
});

test.each([
  ["invalid_grant", "refusal", false],
  ["invalid_client", "partner", true],
] as const)(
  "after refusals were declared real, %s for everybody (%s) is a general fault: %s",
  (code, kind, general) => {
    const view = calm();
    const look = () => Object.assign(view, noteOutlook(view, { ...CALM, declared: true }));
    for (look(); view.scouts < 9 && view.now < 2e6; view.now += 1000) {
      view.scouts++;
      fail(view, "scout", `shop ${view.now}`, code);
      look();
    }
    expect(failsAll(view, kind)).toBe(general);
  },
);
