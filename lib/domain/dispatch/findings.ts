import * as LIMITS from "./limits";
import type { Call, FailedCall, FailureKind, Peer, PolicyState, Subject } from "./model";

// The questions that the rules ask of the evidence.

export const FAILURE_KINDS: FailureKind[] = ["lost", "partner", "refusal", "temporary"];

/** The failures of one kind since the last success. */
export function failuresOf({ evidence }: PolicyState, kind: FailureKind): FailedCall[] {
  return evidence.streak.failures.filter((failure) => failure.kind === kind);
}

/** Whether an open call's caller has stopped waiting for it. */
export function isOverdue({ now, settings }: PolicyState, call: Call): boolean {
  return now - call.startedAt >= settings.timeoutMs;
}

/** A code or an offered token has no row that marks it as exposed, but this process knows of the lost reply. */
export function isExposed(state: PolicyState, { exposed, merchantId }: Subject): boolean {
  return exposed === true || failuresOf(state, "lost").some((failure) => failure.merchantId === merchantId);
}

export function areRefusalsUnreliable({ now, evidence }: PolicyState): boolean {
  return now < evidence.refusalsUnreliableUntil;
}

/** Whether enough scouts have failed to show that the fault is general. */
export function haveEnoughScoutsFailed(state: PolicyState): boolean {
  const needed = areRefusalsUnreliable(state)
    ? LIMITS.SCOUTS_WHILE_REFUSALS_UNRELIABLE
    : LIMITS.SCOUTS_FOR_INCIDENT;
  return state.evidence.streak.scoutsSent >= needed;
}

/** How long ago the streak's first failure of this kind began. */
export function lastedMs(state: PolicyState, kind: FailureKind): number {
  const [first] = failuresOf(state, kind);
  return first ? state.now - first.startedAt : 0;
}

/** Lost replies cost grants, so a few of them are enough, without the scouts that other failures need. */
function lostRepliesForIncident({ now, evidence }: PolicyState): number {
  if (evidence.streak.noScoutLeft) return LIMITS.MIN_MERCHANTS_FOR_INCIDENT;
  if (now < evidence.repliesRecentlyLostUntil) return LIMITS.LOST_REPLIES_FOR_REPEAT_INCIDENT;
  return LIMITS.LOST_REPLIES_FOR_INCIDENT;
}

/** Whether this process gets this kind of failure whichever grant it tries. */
export function failsForEveryGrant(state: PolicyState, kind: FailureKind): boolean {
  const merchants = new Set(failuresOf(state, kind).map(({ merchantId }) => merchantId)).size;
  if (kind === "lost") return merchants >= lostRepliesForIncident(state);
  if (merchants < LIMITS.MIN_MERCHANTS_FOR_INCIDENT) return false;
  return state.evidence.streak.noScoutLeft || haveEnoughScoutsFailed(state);
}

/** Whether this process fails for every grant, in any one way. */
export function isStuck(state: PolicyState): boolean {
  if (state.evidence.streak.failures.length === 0) return false;
  return FAILURE_KINDS.some((kind) => failsForEveryGrant(state, kind));
}

/** Whether so many calls fail that background work should go slowly. */
export function areCallsFailing(state: PolicyState): boolean {
  if (state.isWorker && state.outlook.incident !== null) return true;
  const errors = state.evidence.streak.failures.filter(({ kind }) => kind !== "lost" && kind !== "excused");
  return errors.length >= LIMITS.ERRORS_BEFORE_SLOWING || isStuck(state);
}

/** If this process is stuck, the others that have succeeded meanwhile, or are workers with other credentials. */
function healthyPeers(state: PolicyState): Peer[] {
  const firstFailure = state.evidence.streak.failures.find(({ kind }) => kind !== "excused");
  if (!firstFailure || !isStuck(state)) return [];
  const looksHealthy = (peer: Peer): boolean =>
    peer.lastSuccessAt > firstFailure.startedAt || (peer.isWorker && peer.hasOtherCredentials);
  return state.outlook.peers.filter((peer) => !peer.isStuck && looksHealthy(peer));
}

/** Whether this process is stuck while another is not. */
export function failsAlone(state: PolicyState): boolean {
  return healthyPeers(state).length > 0;
}

/** Whether this process is stuck, and a healthy worker can take its refreshes. */
export function isRelieved(state: PolicyState): boolean {
  return healthyPeers(state).some((peer) => peer.isWorker);
}
