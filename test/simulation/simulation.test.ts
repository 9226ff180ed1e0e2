import { expect, test } from "vitest";
import { SCENARIOS } from "./scenarios";
import { brokenInTests, isLong, trial } from "./trials";

test.each(SCENARIOS.filter((scenario) => !isLong(scenario)))("$name", async (scenario) => {
  expect(await brokenInTests(scenario)).toEqual([]);
});

test("a seed replays exactly", async () => {
  const timelines: string[][] = [[], []];
  for (const lines of timelines) await trial(7, SCENARIOS[2], (line) => lines.push(line));
  expect(timelines[0].length).toBeGreaterThan(100);
  expect(timelines[0]).toEqual(timelines[1]);
});
