import { expect, test } from "vitest";
import { DAY } from "@/lib/domain/time";
import { SCENARIOS } from "./scenarios";
import { trial } from "./trials";

const quick = SCENARIOS.filter(({ plan }) => plan.lasts < DAY);

// Each is played with single-use tokens, and with one of the other three kinds. `npm run simulate` plays all four.
test.each(quick.map((scenario, place) => [scenario.name, scenario, 1 + (place % 3)] as const))(
  "%s",
  async (_, scenario, other) => {
    for (const seed of scenario.plan.tokens ? [0] : [0, other])
      expect((await trial(seed, scenario)).broken).toEqual([]);
  },
);

test("a seed replays exactly", async () => {
  const timelines: string[][] = [[], []];
  for (const lines of timelines) await trial(7, SCENARIOS[2], (line) => lines.push(line));
  expect(timelines[0].length).toBeGreaterThan(100);
  expect(timelines[0]).toEqual(timelines[1]);
});
