import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../time";
import { nextIdleCheck, renewalTime, retryDelays } from "./schedule";

test("a token is renewed with 120 s or a quarter of its life left, whichever is shorter", () => {
  expect(renewalTime(0, 899_000)).toBe(779_000);
  expect(renewalTime(0, 8000)).toBe(6000);
});

test("merchants that connect together are checked evenly over the interval", () => {
  const now = Date.UTC(2026, 0, 1);
  const perHour = Array(6).fill(0);
  for (let n = 0; n < 6000; n++) {
    const phase = createHash("sha256").update(`m${n}`).digest().readUInt32BE();
    perHour[Math.ceil((nextIdleCheck({ now, phase, checkIntervalMs: 6 * HOUR }) - now) / HOUR) - 1]++;
  }
  expect(perHour).toHaveLength(6);
  for (const count of perHour) expect(Math.abs(count - 1000)).toBeLessThan(100);
});

test("retries back off with jitter, up to a cap", () => {
  const late = Array.from({ length: 20 }, (_, n) => retryDelays("temporary", 500, n / 20).check);
  expect(retryDelays("temporary", 3, 0).check).toBeGreaterThan(retryDelays("temporary", 2, 0.99).check);
  expect(Math.max(...late)).toBeLessThanOrEqual(15 * MINUTE);
  expect(new Set(late).size).toBeGreaterThan(1);
});
