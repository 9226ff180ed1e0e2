import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../domain/time";
import { nextIdleCheck, renewalTime, retryDelays } from "./schedule";

test("a token is renewed with 120 s or a quarter of its life left, whichever is shorter", () => {
  expect(renewalTime(new Date(0), new Date(899_000)).getTime()).toBe(779_000);
  expect(renewalTime(new Date(0), new Date(8000)).getTime()).toBe(6000);
});

test("merchants that connect together are checked evenly over the interval", () => {
  const now = Date.UTC(2026, 0, 1);
  const perHour = Array(6).fill(0);
  for (let n = 0; n < 6000; n++)
    perHour[Math.ceil((nextIdleCheck(`m${n}`, 6 * HOUR, now).getTime() - now) / HOUR) - 1]++;
  expect(perHour).toHaveLength(6);
  for (const count of perHour) expect(Math.abs(count - 1000)).toBeLessThan(100);
});

test("retries back off with jitter, up to a cap", () => {
  const late = Array.from({ length: 20 }, () => retryDelays("temporary", 500).check);
  expect(retryDelays("temporary", 3).check).toBeGreaterThan(retryDelays("temporary", 2).check);
  expect(Math.max(...late)).toBeLessThanOrEqual(15 * MINUTE);
  expect(new Set(late).size).toBeGreaterThan(1);
});
