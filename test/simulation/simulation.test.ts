import { expect, test } from "vitest";
import { range, SCENARIOS } from "./scenarios";
import { trial } from "./trials";

test.each(SCENARIOS.map((scenario) => [scenario.name, scenario] as const))("%s", async (_, scenario) => {
  for (const seed of [0, 1]) expect((await trial(seed, scenario)).broken).toEqual([]);
});

test.each(range(0, 30))("the mix of faults with seed %i", async (seed) => {
  expect((await trial(seed)).broken).toEqual([]);
});

test("a seed replays exactly", async () => {
  const timelines: string[][] = [[], []];
  for (const lines of timelines) await trial(7, SCENARIOS[2], (line) => lines.push(line));
  expect(timelines[0].length).toBeGreaterThan(100);
  expect(timelines[0]).toEqual(timelines[1]);
});
