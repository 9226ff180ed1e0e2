import { setTimeout as sleep } from "node:timers/promises";

/** Resolves to false when the time runs out. The pause varies so that rival processes fall out of step. */
export async function waitUntil(
  check: () => boolean | Promise<boolean>,
  timeoutMs: number,
): Promise<boolean> {
  const deadline = performance.now() + timeoutMs;
  while (!(await check())) {
    if (performance.now() > deadline) return false;
    await sleep(10 + Math.random() * 30);
  }
  return true;
}
