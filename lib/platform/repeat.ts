import { setTimeout as delay } from "node:timers/promises";
import { log } from "./log";

export type Stop = () => Promise<void>;

/** Runs `work` now and again after each pause, never two at once. Stopping waits for the run under way. */
export function repeat(name: string, pauseMs: number, work: () => Promise<unknown>): Stop {
  const controller = new AbortController();
  const loop = async (): Promise<void> => {
    while (!controller.signal.aborted) {
      await work().catch((err: unknown) => log().warn({ err }, `${name} failed`));
      await delay(pauseMs, undefined, { signal: controller.signal }).catch(() => {});
    }
  };
  const running = loop();
  return () => {
    controller.abort();
    return running;
  };
}
