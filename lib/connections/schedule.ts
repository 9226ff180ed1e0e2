import { createHash } from "node:crypto";
import type { FaultClass } from "@/lib/domain/conditions";
import { backoff, HOUR, MINUTE, SECOND } from "@/lib/domain/time";

/** How long a temporary fault may last before a person is asked to look. */
export const LASTING_FAULT = 15 * MINUTE;

export const OVERDUE_AFTER = 48 * HOUR;

/** A token's use is written down no more often than this, so that most reads write nothing. */
export const USE_RECORDED_EVERY = 15 * MINUTE;

/** A token is kept warm for an hour after its last use, which may be that much later than the record. */
export const WARM_FOR = HOUR + USE_RECORDED_EVERY;

/** When less than 120 s or a quarter of the token's life is left, whichever is shorter. */
export function renewalTime(issuedAt: Date, expiresAt: Date): Date {
  const life = expiresAt.getTime() - issuedAt.getTime();
  return new Date(expiresAt.getTime() - Math.min(120 * SECOND, life / 4));
}

/**
 * Each merchant has its own moment in the interval, so checks stay spread out even when all were imported,
 * or all recovered, in the same minute.
 */
export function nextIdleCheck(merchantId: string, intervalMs: number, now: number): Date {
  const phase = createHash("sha256").update(merchantId).digest().readUInt32BE() % intervalMs;
  const wait = intervalMs - ((now - phase) % intervalMs);
  return new Date(now + Math.max(wait, Math.min(intervalMs, 10 * MINUTE)));
}

/**
 * SQL for the time at which the worker renews a token that is in use: a little before a read would have to.
 * The arguments are SQL expressions.
 */
export function warmRenewalSql(renewAt: string, expiresAt: string): string {
  return `greatest(${renewAt} - (${expiresAt} - ${renewAt}) * (0.25 + random() / 4), now() + interval '0.2 seconds')`;
}

const WAITS = {
  temporary: { first: 2 * SECOND, readCap: 30 * SECOND, checkCap: 15 * MINUTE },
  blocked: { first: 5 * SECOND, readCap: MINUTE, checkCap: 15 * MINUTE },
  refused: { first: 30 * SECOND, readCap: HOUR, checkCap: 24 * HOUR },
};

/** A token read may try again sooner than the worker does, because a payment is waiting for it. */
export function retryDelays(fault: FaultClass, failures: number): { read: number; check: number } {
  const waits = fault === "temporary" ? WAITS.temporary : fault === "grant" ? WAITS.refused : WAITS.blocked;
  const check = backoff(failures, waits.first, waits.checkCap);
  return { read: Math.min(check, waits.readCap), check };
}
