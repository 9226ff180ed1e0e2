import { AppError } from "@/lib/domain/errors";
import type { Actor } from "@/lib/domain/permissions";
import { recordRefusal } from "@/lib/events/record-refusal";
import { countUse, refundUse, type Limit } from "@/lib/platform/rate-limit";

export type Counter = [limit: Limit, subject: string];

/** Counts an attempt before checking it, so that concurrent attempts all count. A correct attempt is refunded. */
export async function limitGuessing<T>(
  guesser: Actor,
  counters: Counter[],
  guess: () => Promise<T | null>,
): Promise<T | null> {
  for (const [limit, subject] of counters) {
    const wait = await countUse(limit, subject);
    if (!wait) continue;
    await recordRefusal(guesser, "staff.sign_in_refused", "Too many attempts");
    throw new AppError(429, "rate_limited", `Too many attempts. Try again in ${Math.ceil(wait / 60)} min.`);
  }
  const result = await guess();
  if (result) for (const [limit, subject] of counters) await refundUse(limit, subject);
  return result;
}
