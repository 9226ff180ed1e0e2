import { expect, test } from "vitest";
import { DAY } from "@/lib/domain/time";
import { MAX_TRIES, retryDelay } from "./deliver-webhook";

test("the tries of a webhook span more than a day", () => {
  const waits = Array.from({ length: MAX_TRIES - 1 }, (_, index) => retryDelay(index + 1));
  expect(waits.reduce((sum, wait) => sum + wait)).toBeGreaterThan(DAY);
});
