import { callsAtRisk, isRelieved } from "./findings";
import * as LIMITS from "./limits";
import type { PolicyState } from "./model";

/** When one more grant may be put at risk. The first few may be at once, and then the wait doubles. */
export function nextRiskAt(state: PolicyState): number {
  // Code exchanges are never held, so a run of them must not put off every other call for ever.
  const risked = callsAtRisk(state).filter(
    (call, place) => place < LIMITS.MAX_GRANTS_AT_RISK || call.asker !== "exchange",
  );
  if (risked.length < LIMITS.MAX_GRANTS_AT_RISK) return 0;
  const { timeoutMs, lateReplyMs } = state.settings;
  const doubled = timeoutMs * 2 ** (risked.length - LIMITS.MAX_GRANTS_AT_RISK);
  const longest = isRelieved(state) ? LIMITS.MAX_RISK_WAIT_WHEN_RELIEVED_MS : lateReplyMs;
  return Math.max(...risked.map((call) => call.startedAt)) + Math.min(doubled, longest);
}
