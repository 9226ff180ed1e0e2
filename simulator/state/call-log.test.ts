import { expect, test } from "vitest";
import { CALL_LOG_SIZE, CallLog } from "./call-log";

test("keeps only the latest calls, oldest first", () => {
  const log = new CallLog();
  const call = { at: "", grantType: null, merchantId: null, outcome: "ok", correlationId: "" };
  for (let index = 0; index < CALL_LOG_SIZE + 5; index++)
    log.record({ ...call, clientCorrelationId: `${index}` });
  expect(log.list()).toHaveLength(CALL_LOG_SIZE);
  expect(log.list()[0]?.clientCorrelationId).toBe("5");
  expect([log.hasSeen("4"), log.hasSeen("5")]).toEqual([false, true]);
});
