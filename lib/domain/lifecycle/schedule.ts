import type { FaultClass } from "../conditions";
import { backoff, HOUR, MINUTE, SECOND } from "../time";
import type { Surroundings } from "./model";

/** How long a temporary fault may last before a case opens. */
export const LASTING_FAULT = 15 * MINUTE;

export const OVERDUE_AFTER = 48 * HOUR;

/** A token's use is recorded at most this often, so that most reads need no database write. */
export const USE_RECORDED_EVERY = 15 * MINUTE;

/** A token is kept fresh for an hour after its last use. The recorded use can lag by USE_RECORDED_EVERY. */
const WARM_FOR = HOUR + USE_RECORDED_EVERY;

/**
 * When to refresh a token: 120 seconds or a quarter of its lifetime before it expires, whichever is shorter.
 */
export function renewalTime(issuedAt: number, expiresAt: number): number {
  return expiresAt - Math.min(120 * SECOND, (expiresAt - issuedAt) / 4);
}

/**
 * Each merchant has its own offset in the interval, so checks stay spread out even when all merchants were
 * imported, or recovered, in the same minute.
 */
export function nextIdleCheck({ now, phase, checkIntervalMs: interval }: Surroundings): number {
  const wait = interval - ((now - (phase % interval)) % interval);
  return now + Math.max(wait, Math.min(interval, 10 * MINUTE));
}

export function isInUse(usedAt: number | null, now: number): boolean {
  return usedAt !== null && now - usedAt <= WARM_FOR;
}

/** A token in use is refreshed just before half its life, so that payments outlast an outage of six minutes. */
export function nextRoutineCheck(
  { issuedAt, expiresAt, usedAt }: { issuedAt: number; expiresAt: number; usedAt: number | null },
  around: Surroundings,
): number {
  const idle = nextIdleCheck(around);
  if (!isInUse(usedAt, around.now)) return idle;
  const half = issuedAt + (expiresAt - issuedAt) * (0.5 - around.random / 50);
  return Math.min(idle, Math.max(Math.round(half), around.now + SECOND / 5));
}

const WAITS = {
  temporary: { first: 2 * SECOND, readCap: 30 * SECOND, checkCap: 15 * MINUTE },
  blocked: { first: 5 * SECOND, readCap: MINUTE, checkCap: 15 * MINUTE },
  refused: { first: 30 * SECOND, readCap: HOUR, checkCap: 24 * HOUR },
};

/** A token read may try again sooner than the worker does, because a payment is waiting for it. */
export function retryDelays(
  fault: FaultClass,
  failures: number,
  random: number,
): { read: number; check: number } {
  const waits = fault === "temporary" ? WAITS.temporary : fault === "grant" ? WAITS.refused : WAITS.blocked;
  const check = backoff(failures, waits.first, waits.checkCap, random);
  return { read: Math.min(check, waits.readCap), check };
}
