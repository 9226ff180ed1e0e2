import type { FaultClass } from "../conditions";
import { backoff, HOUR, MINUTE, SECOND } from "../time";
import type { Lifetime, Surroundings } from "./model";

/** How long a temporary fault may last before a case opens. */
export const LASTING_FAULT = 15 * MINUTE;

export const OVERDUE_AFTER = 48 * HOUR;

/** A token's use is recorded at most this often, so that most reads need no database write. */
export const USE_RECORDED_EVERY = 15 * MINUTE;

/** A token is kept fresh for an hour after its last use. The recorded use can lag by USE_RECORDED_EVERY. */
const WARM_FOR = HOUR + USE_RECORDED_EVERY;

/** When a read refreshes a token: 120 seconds or a quarter of its life before it expires, whichever is shorter. */
export function renewalTime(issuedAt: number, expiresAt: number): number {
  return expiresAt - Math.min(120 * SECOND, (expiresAt - issuedAt) / 4);
}

/** Each merchant has its own offset, so checks stay spread out even if all were imported in the same minute. */
export function nextIdleCheck({ now, phase, checkIntervalMs: interval }: Surroundings): number {
  const wait = interval - ((now - (phase % interval)) % interval);
  return now + Math.max(wait, Math.min(interval, 10 * MINUTE));
}

export const isInUse = (usedAt: number | null, now: number): boolean =>
  now - (usedAt ?? -Infinity) <= WARM_FOR;

/** A token in use is refreshed just before half its life, so that payments outlast an outage of six minutes. */
export function nextRoutineCheck(token: Lifetime, usedAt: number | null, around: Surroundings): number {
  const idle = nextIdleCheck(around);
  const half = token.issuedAt + (token.expiresAt - token.issuedAt) * (0.5 - around.random / 50);
  return isInUse(usedAt, around.now) ? Math.min(idle, Math.max(Math.round(half), around.now + 200)) : idle;
}

const WAITS = {
  temporary: { first: 2 * SECOND, readCap: 30 * SECOND, checkCap: 15 * MINUTE },
  blocked: { first: 5 * SECOND, readCap: MINUTE, checkCap: 15 * MINUTE },
  refused: { first: 30 * SECOND, readCap: HOUR, checkCap: 24 * HOUR },
};

type Delays = { read: number; check: number };

/** A token read may try again sooner than the worker does, because a payment is waiting for it. */
export function retryDelays(fault: FaultClass, failures: number, random: number): Delays {
  const waits = fault === "temporary" ? WAITS.temporary : fault === "grant" ? WAITS.refused : WAITS.blocked;
  const check = backoff(failures, waits.first, waits.checkCap, random);
  return { read: Math.min(check, waits.readCap), check };
}
