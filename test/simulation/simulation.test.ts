import { expect, test } from "vitest";
import { brokenWithout, NOTICED_BY } from "./leave-out";
import { SCENARIOS } from "./scenarios";
import { trial } from "./trials";

test.each(SCENARIOS.map((scenario) => [scenario.name, scenario] as const))("%s", async (_, scenario) => {
  for (const seed of [0, 1]) expect((await trial(seed, scenario)).broken).toEqual([]);
});

test.each(Object.keys(NOTICED_BY))("a bound breaks without the rule %s", async (name) => {
  expect(await brokenWithout(name)).toBeDefined();
});

test("a seed replays exactly", async () => {
  const timelines: string[][] = [[], []];
  for (const lines of timelines) await trial(7, SCENARIOS[2], (line) => lines.push(line));
  expect(timelines[0].length).toBeGreaterThan(100);
  expect(timelines[0]).toEqual(timelines[1]);
});
