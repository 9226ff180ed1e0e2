import { expect, test } from "vitest";
import { judgeClock, skewOf } from "./finding";

test("a clock is judged by how far off it is, and which way", () => {
  expect([2000, 10_000, -45_000].map((skew) => judgeClock("Clock", "theirs", skew))).toMatchObject([
    { level: "ok" },
    { level: "warning", message: expect.stringContaining("10 s ahead of") },
    { level: "error", message: expect.stringContaining("45 s behind") },
  ]);
});

test("a slow answer is not taken for skew", () => {
  const now = Date.now();
  expect([skewOf(now - 5000, now - 10_000), skewOf(now - 70_000, now - 10_000)]).toEqual([0, 60_000]);
  expect(skewOf(now + 600_000, now)).toBeLessThan(-500_000);
});
