import type { Status, Step } from "./status";

// A merchant for whom something is left to do is in exactly one group.

/** Where a pending merchant has stopped, in the funnel's order. */
const PENDING_GROUPS = {
  token: "Imported token being checked",
  no_address: "No address",
  not_mailed: "Not mailed",
  not_opened: "Not opened",
  in_app: "Started in your app",
  opened: "Opened, went no further",
  sent: "Went to Cybersource, never came back",
  declined: "Declined",
  failed: "Failed",
  link_expired: "Link expired",
};

/** Why a connected merchant should consent again, beginning with the most urgent. */
const CONNECTED_GROUPS = {
  must_reconnect: "Must reconnect",
  previous_client: "On the previous application",
  expiring: "Expires soon",
  lacks_permission: "Lacks a permission",
};

export const GROUP_LABELS = { ...PENDING_GROUPS, ...CONNECTED_GROUPS };

export type Stuck = keyof typeof PENDING_GROUPS;
export type ConnectedGroup = keyof typeof CONNECTED_GROUPS;
export type Group = Stuck | ConnectedGroup;

export const STUCK_POINTS = Object.keys(PENDING_GROUPS) as Stuck[];
export const GROUPS = Object.keys(GROUP_LABELS) as Group[];

export function isStuckPoint(group: Group | null | undefined): group is Stuck {
  return STUCK_POINTS.some((point) => point === group);
}

/** Whether the grant works now, but will end unless the merchant consents again. */
export function needsRenewal({ group }: { group?: Group | null }): boolean {
  return group === "previous_client" || group === "expiring";
}

/**
 * The latest of these, if it still holds: a token was imported, a link was made and not mailed yet, a connect session
 * was made, or the merchant went on from its link to Cybersource.
 */
export type Progress = "token" | "unmailed" | "in_app" | "sent";

export interface GroupFacts {
  status: Status;
  /** As it is stored, which is never `link_expired`. */
  step: Step;
  linkHasExpired: boolean;
  progress: string | null;
  hasAddress: boolean;
  wasMailed: boolean;
  onPreviousClient: boolean;
  isExpiring: boolean;
  lacksScope: boolean;
}

/** The function `stuck_at` in the database has the same rule. */
function stuckAt({ step, progress, linkHasExpired, hasAddress, wasMailed }: GroupFacts): Stuck {
  const hasEnded = step === "declined" || step === "failed";
  if (progress === "in_app" && !hasEnded) return "in_app";
  if (linkHasExpired) return "link_expired";
  if (hasEnded) return step;
  if (progress === "token") return "token";
  if (step === "opened") return progress === "sent" ? "sent" : "opened";
  if (!hasAddress) return "no_address";
  return wasMailed && step === "invited" && progress !== "unmailed" ? "not_opened" : "not_mailed";
}

export function groupOf(facts: GroupFacts): Group | null {
  if (facts.status === "pending") return stuckAt(facts);
  if (facts.status === "reauthorization_required") return "must_reconnect";
  if (facts.onPreviousClient) return "previous_client";
  if (facts.isExpiring) return "expiring";
  return facts.lacksScope ? "lacks_permission" : null;
}
