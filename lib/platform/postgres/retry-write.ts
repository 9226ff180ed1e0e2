import { setTimeout as delay } from "node:timers/promises";
import { backoff, MINUTE } from "@/lib/domain/time";
import { log } from "../log";

const GIVE_UP_AFTER = 60 * MINUTE;

/** Repeats a write whose data exists only in memory, such as new tokens, until the database takes it. */
export async function retryWrite<T>(write: () => Promise<T>): Promise<T> {
  const deadline = Date.now() + GIVE_UP_AFTER;
  for (let failures = 1; ; failures++) {
    try {
      return await write();
    } catch (err) {
      if (Date.now() > deadline) throw err;
      log().warn({ err, failures }, "could not store a reply from Cybersource; trying again");
      await delay(backoff(failures, 50, 1000));
    }
  }
}
