import { expect, test } from "vitest";
import { brokenWithout, NOTICED_BY } from "./leave-out";

test.each(Object.keys(NOTICED_BY))("a bound breaks without the rule %s", async (name) => {
  expect(await brokenWithout(name)).toBeDefined();
});
