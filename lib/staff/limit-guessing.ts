import { AppError } from "@/lib/domain/errors";
import type { Actor } from "@/lib/domain/permissions";
import { recordOnce } from "@/lib/events/record-once";
import { countUse, exhaustedUntil, refundUse, type Limit } from "@/lib/platform/rate-limit";
import { getPolicy } from "./policy";

type Counter = [limit: Limit, subject: string];

/** Counts an account's wrong passwords and codes together, by its email address, until it next signs in. */
export const LOCK: Limit = { name: "lock", max: 10, windowSeconds: 90 * 86_400, lockSeconds: 1800 };

export interface Counters {
  email: string;
  always?: Counter[];
  /** Under the PCI DSS limits the lock takes the place of these, so that lifting it lets the person in. */
  unlessLocking: Counter[];
}

function tooMany(limit: Limit, seconds: number): AppError {
  const retry = `Try again in ${Math.ceil(seconds / 60)} min`;
  return limit === LOCK
    ? new AppError(
        429,
        "account_locked",
        `This account is locked after too many attempts. ${retry}, or ask an admin to unlock it.`,
      )
    : new AppError(429, "rate_limited", `Too many attempts. ${retry}.`);
}

/** Counts an attempt before checking it, so that concurrent attempts all count. A correct attempt is refunded. */
export async function limitGuessing<T>(
  guesser: Actor,
  { email, always = [], unlessLocking }: Counters,
  guess: () => Promise<T | null>,
): Promise<T | null> {
  const { pciLimits } = await getPolicy();
  const counters: Counter[] = [...always, ...(pciLimits ? [[LOCK, email] satisfies Counter] : unlessLocking)];
  for (const [limit, subject] of counters) {
    const wait = await countUse(limit, subject);
    if (!wait) continue;
    await recordOnce(guesser, "staff.sign_in_refused", "Too many attempts");
    throw tooMany(limit, wait);
  }
  const result = await guess();
  if (result) for (const [limit, subject] of counters) await refundUse(limit, subject);
  else if (pciLimits && (await exhaustedUntil(LOCK, email)))
    await recordOnce(guesser, "staff.locked", "For 30 minutes, after 10 wrong tries");
  return result;
}
