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

/** The worker refreshes a token that is in use a little before a read would have to. */
export function nextRoutineCheck(
  token: { issuedAt: number; expiresAt: number; usedAt: number | null },
  around: Surroundings,
): number {
  const idle = nextIdleCheck(around);
  if (token.usedAt === null || around.now - token.usedAt > WARM_FOR) return idle;
  const renewAt = renewalTime(token.issuedAt, token.expiresAt);
  const ahead = (token.expiresAt - renewAt) * (0.25 + around.random / 4);
  return Math.min(idle, Math.max(Math.round(renewAt - ahead), around.now + SECOND / 5));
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
