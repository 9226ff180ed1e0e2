import pLimit from "p-limit";
import { SECOND } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { processWide } from "@/lib/platform/process-wide";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { waitAtMost } from "@/lib/platform/wait-at-most";

/** How long a caller waits for a call to Cybersource, including time to store the reply. */
export function patienceMs(): number {
  return config().cybersource.timeoutMs + SECOND / 2;
}

/** How long a claim lasts after its process last extended it. */
export function leaseMs(): number {
  return config().cybersource.timeoutMs + 10 * SECOND;
}

/** Token reads have their own concurrency limit, so that staff requests and the worker cannot delay a payment. */
export type Lane = "reads" | "requests";

/**
 * Runs `work` within the lane's concurrency limit. On timeout it returns undefined, and work that has started
 * continues but frees its slot.
 */
export function inLane<T>(lane: Lane, work: () => Promise<T>): Promise<T | undefined> {
  const deadline = Date.now() + patienceMs();
  const limit = processWide(`lane-${lane}`, () => pLimit(config().refreshConcurrency));
  const turn = limit(() => (Date.now() < deadline ? waitAtMost(work(), patienceMs()) : undefined));
  return waitAtMost(finishBeforeExit(turn), patienceMs());
}
