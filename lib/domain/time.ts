export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export function fromNow(milliseconds: number): Date {
  return new Date(Date.now() + milliseconds);
}

export function hasPassed(time: Date): boolean {
  return time.getTime() <= Date.now();
}

/** Doubles with each failure up to the cap; the jitter keeps merchants that failed together apart. */
export function backoff(failures: number, first: number, cap: number, random = Math.random()): number {
  const full = Math.min(cap, first * 2 ** Math.max(0, failures - 1));
  return Math.round(full * (0.75 + random / 4));
}
