export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** The time by the database's clock, which every time that is stored, or compared with a stored one, goes by. */
export function clock(): number {
  return Date.now() + (globalThis.gangwayRuntime?.clockAheadMs ?? 0);
}

export function clockDate(): Date {
  return new Date(clock());
}

export function fromNow(milliseconds: number): Date {
  return new Date(clock() + milliseconds);
}

export function hasPassed(time: Date): boolean {
  return time.getTime() <= clock();
}

/** The delay doubles with each failure, up to the cap. Jitter spreads out retries that failed together. */
export function backoff(failures: number, first: number, cap: number, random = Math.random()): number {
  const full = Math.min(cap, first * 2 ** Math.max(0, failures - 1));
  return Math.round(full * (0.75 + random / 4));
}

/**
 * RFC 9110, section 10.2.3: seconds or a date. Capped, so that a huge value cannot stop retries indefinitely.
 */
export function readRetryAfter(header: string | undefined, now: Date, cap = HOUR): number {
  if (!header) return 0;
  const wait = /^\d+$/.test(header.trim()) ? Number(header) * SECOND : Date.parse(header) - now.getTime();
  return wait > 0 ? Math.min(wait, cap) : 0;
}
