import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { spendingGate, type CallEnd } from "./spending-gate";

async function withBacklog(slots: number) {
  const gate = spendingGate(slots);
  const open: ((end: CallEnd) => void)[] = [];
  for (let n = 0; n < 200; n++) void gate(() => new Promise((resolve) => open.push(resolve)));
  await nextTurn();
  const endAll = async (end: CallEnd) => {
    for (const finish of open.splice(0)) finish(end);
    await nextTurn();
    return open.length;
  };
  return { open, endAll };
}

test("three calls go out at first, and successes fill the slots", async () => {
  const { open, endAll } = await withBacklog(32);
  expect(open).toHaveLength(3);
  const widths = [];
  for (let round = 0; round < 4; round++) widths.push(await endAll("success"));
  expect(widths).toEqual([9, 27, 32, 32]);
});

test("after lost replies one call goes out at a time, and errors do not widen it", async () => {
  const { endAll } = await withBacklog(32);
  expect([
    await endAll("lost"),
    await endAll("lost"),
    await endAll("other"),
    await endAll("success"),
  ]).toEqual([1, 1, 1, 3]);
});
