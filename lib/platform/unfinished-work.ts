import { processWide } from "./process-wide";

const unfinished = processWide("unfinished-work", () => new Set<Promise<unknown>>());

/** Makes shutdown wait for this work, even when the request that began it has gone. */
export function finishBeforeExit<T>(work: Promise<T>): Promise<T> {
  const forget = (): boolean => unfinished.delete(work);
  unfinished.add(work);
  work.then(forget, forget);
  return work;
}

export async function allWorkFinished(): Promise<void> {
  while (unfinished.size > 0) await Promise.allSettled(unfinished);
}

const shutdown = processWide("shutdown", () => ({ begun: false }));

export function beginShutdown(): void {
  shutdown.begun = true;
}

/** Once this is true, background work starts no new call to Cybersource. */
export function isShuttingDown(): boolean {
  return shutdown.begun;
}
