import pLimit from "p-limit";
import { SECOND } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { processWide } from "@/lib/platform/process-wide";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { waitAtMost } from "@/lib/platform/wait-at-most";

/** How long a caller waits for a call to Cybersource, with a moment to store what came of it. */
export function patienceMs(): number {
  return config().cybersource.timeoutMs + SECOND / 2;
}

/** How long a claim lasts after its process last extended it. */
export function leaseMs(): number {
  return config().cybersource.timeoutMs + 10 * SECOND;
}

/** Token reads have slots of their own, so that neither staff nor the worker can stand in front of a payment. */
export type Lane = "reads" | "requests";

/** The result, or undefined when the caller's time is up. Work that has begun goes on, but gives up its slot. */
export function inLane<T>(lane: Lane, work: () => Promise<T>): Promise<T | undefined> {
  const deadline = Date.now() + patienceMs();
  const limit = processWide(`lane-${lane}`, () => pLimit(config().refreshConcurrency));
  const turn = limit(() => (Date.now() < deadline ? waitAtMost(work(), patienceMs()) : undefined));
  return waitAtMost(finishBeforeExit(turn), patienceMs());
}
