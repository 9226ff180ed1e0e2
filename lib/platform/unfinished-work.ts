import { runtime } from "./runtime";

/** Makes shutdown wait for this work, even when the request that began it has gone. */
export function finishBeforeExit<T>(work: Promise<T>): Promise<T> {
  const unfinished = runtime().unfinishedWork;
  const forget = (): boolean => unfinished.delete(work);
  unfinished.add(work);
  work.then(forget, forget);
  return work;
}

export async function allWorkFinished(): Promise<void> {
  const unfinished = runtime().unfinishedWork;
  while (unfinished.size > 0) await Promise.allSettled(unfinished);
}

export function beginShutdown(): void {
  runtime().isShuttingDown = true;
}

/** Once this is true, background work starts no new call to Cybersource. */
export function isShuttingDown(): boolean {
  return runtime().isShuttingDown;
}
