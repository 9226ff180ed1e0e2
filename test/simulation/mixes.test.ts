import { expect, test } from "vitest";
import { range } from "./scenarios";
import { trial } from "./trials";

test.each(range(0, 30))("the mix of faults with seed %i", async (seed) => {
  expect((await trial(seed)).broken).toEqual([]);
});
