import { expect, test } from "vitest";
import { SCENARIOS } from "./scenarios";
import { brokenInTests, isLong } from "./trials";

test.each(SCENARIOS.filter(isLong))("$name", { timeout: 1_800_000 }, async (scenario) => {
  expect(await brokenInTests(scenario)).toEqual([]);
});
