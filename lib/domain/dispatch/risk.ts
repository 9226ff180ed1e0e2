import { failuresOf, isOverdue, isRelieved } from "./findings";
import * as LIMITS from "./limits";
import type { Call, PolicyState, RiskRun } from "./model";

// Which grants are at risk, and how long to wait before risking another.

/** A token that a refresh returns unchanged cannot be spent by a lost reply. One rotation ends this for good. */
export function areTokensNeverSpent({ outlook, evidence }: PolicyState): boolean {
  return outlook.tokensRotate === false && !evidence.sawRotation;
}

/** The calls since the last success that may cost a grant: those whose reply was lost, then those still open. */
function callsAtRisk(state: PolicyState): Call[] {
  if (areTokensNeverSpent(state)) return [];
  const { openCalls, evidence } = state;
  const open = openCalls.filter(
    (call) => call.successesBefore === evidence.successes && call.queue !== "exposed",
  );
  return [...failuresOf(state, "lost"), ...open];
}

/** The calls at risk whose reply is lost or overdue. */
export function missingReplies(state: PolicyState): Call[] {
  return callsAtRisk(state).filter((call) => !state.openCalls.includes(call) || isOverdue(state, call));
}

/** The run that this process must wait on, joined with the incident's. Null while more grants may be risked freely. */
export function riskRun(state: PolicyState): RiskRun | null {
  // Code exchanges are never held, so a run of them must not put off every other call for ever.
  const times = callsAtRisk(state)
    .filter((call, place) => place < LIMITS.MAX_GRANTS_AT_RISK || call.asker !== "exchange")
    .map((call) => call.startedAt);
  const shared = state.outlook.riskRun;
  const count = Math.max(times.length, shared?.count ?? 0);
  if (count < LIMITS.MAX_GRANTS_AT_RISK) return null;
  if (shared) times.push(shared.firstAt, shared.lastAt);
  // Once another process has succeeded, the fault is probably over, and its length is no reason to wait for hours.
  const firstAt = Math.max(Math.min(...times), state.evidence.streak.incidentEndedAt);
  return { count, firstAt, lastAt: Math.max(...times) };
}

/** The end of a wait that starts at the timeout, and doubles with each further grant up to the late-reply limit. */
export function doublingWaitEndsAt(state: PolicyState): number {
  const run = riskRun(state);
  if (!run) return 0;
  const { timeoutMs, lateReplyMs } = state.settings;
  const doubled = timeoutMs * 2 ** (run.count - LIMITS.MAX_GRANTS_AT_RISK);
  const longest = isRelieved(state) ? LIMITS.MAX_RISK_WAIT_WHEN_RELIEVED_MS : lateReplyMs;
  return run.lastAt + Math.min(doubled, longest);
}

/** The end of a wait that grows with the run's length. */
export function longRunWaitEndsAt(state: PolicyState): number {
  const run = riskRun(state);
  return run ? run.lastAt + (run.lastAt - run.firstAt) * LIMITS.RISK_WAIT_SHARE_OF_RUN : 0;
}

/** The end of the wait while nobody needs a token. It applies only once an incident has told the admins. */
export function quietWaitEndsAt(state: PolicyState): number {
  const run = state.outlook.incident === null ? null : riskRun(state);
  return run ? run.lastAt + state.settings.checkIntervalMs : 0;
}

/** What the incident's run becomes if one more grant is risked now. */
export function withOneMoreRisk(state: PolicyState): RiskRun {
  const { count = 0, firstAt = state.now } = riskRun(state) ?? {};
  return { count: count + 1, firstAt, lastAt: state.now };
}

/** This process's run of lost replies, if an incident is open that has none yet. Otherwise a restart would forget it. */
export function runToShare(state: PolicyState): RiskRun | null {
  const { incident, riskRun: shared } = state.outlook;
  if (incident === null || shared !== null) return null;
  return missingReplies(state).length >= LIMITS.MAX_GRANTS_AT_RISK ? riskRun(state) : null;
}
