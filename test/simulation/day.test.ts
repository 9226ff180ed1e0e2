import { expect, test } from "vitest";
import { DAY } from "@/lib/domain/time";
import { SCENARIOS } from "./scenarios";
import { trial } from "./trials";

test.each(SCENARIOS.filter(({ plan }) => plan.lasts >= DAY))(
  "$name",
  { timeout: 600_000 },
  async (scenario) => {
    expect((await trial(0, scenario)).broken).toEqual([]);
  },
);
