import { conditionInfo } from "../conditions";
import type { Failure, Verdict } from "../lifecycle/model";
import { repeats } from "../lifecycle/standing";
import { SECOND } from "../time";
import { failsAll, healthyPeers, is, isStuck, kindOf } from "./evidence";
import type { Subject, View } from "./model";

/** A call that first failed `at` this time. If tokens came with the error, it is `spent` and cannot be repeated. */
export type Doubt = Subject & { failure: Failure; at: number; repeated: number; spent: boolean };

/** What the evidence says of a failure. "repeat" asks for the same call again, and null for a scout's result. */
export function judge(view: View, doubt: Doubt): Verdict | "repeat" | null {
  const { now, incident, limits } = view;
  const { failure, repeated } = doubt;
  const kind = kindOf(failure);
  const failedAlone = view.goodAt > (doubt.failedAt ?? Infinity) && !isStuck(view);
  if (kind === "refusal" && view.restoring) return "unclear";
  if (healthyPeers(view).length > 0) return "process";
  if (kind === "refusal" && view.declared) return "own";
  if (failsAll(view, kind)) return "general";
  if (kind === "lost" || kind === "temporary") return failedAlone ? "own" : "unclear";
  const known = repeats(doubt.standing, failure.code);
  if (doubt.spent) return known || failedAlone ? "own" : "general";

  const explained = known || (doubt.exposed && conditionInfo(failure.code).class === "grant");
  if (repeated === 0 && !explained && view.goodAt >= doubt.at) return "repeat";
  if (incident && incident !== "replies_missing") return kind === "partner" ? "general" : "unclear";
  if ((explained || repeated > 0) && is(view, "unreliable")) return "unclear";
  if (explained) return "own";
  // Each refusal that stood within the mail delay costs the next one more repeat, in case refusals come at random.
  const recent = view.stoodAt.filter((at) => now - at < limits.mailDelayMs);
  if (repeated > 0) return repeated > recent.length ? "own" : "repeat";

  if (!view.exhausted) return view.stopping || now - doubt.at >= limits.timeoutMs ? "unclear" : null;
  if (kind === "partner") return "general";
  return view.misses.some((miss) => miss.kind === "lost" || miss.kind === "temporary") ? "unclear" : "alone";
}

/** Returns the failure as the state machine gets it, and what the process learns from the verdict. */
export function conclude(view: View, doubt: Doubt, verdict: Verdict): [Failure, Partial<View>] {
  // This is long enough to learn from a heartbeat that another process ended the incident by succeeding.
  const reported = view.now - view.reportedAt < 15 * SECOND;
  const failure = { ...doubt.failure, verdict, reported };
  if (verdict === "general" && !reported) return [failure, { reportedAt: view.now }];
  const stood = verdict === "own" && doubt.repeated > 0;
  return [failure, stood ? { stoodAt: [...view.stoodAt, view.now].slice(-3) } : {}];
}
