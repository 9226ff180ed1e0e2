export const STATUSES = [
  "pending",
  "active",
  "degraded",
  "blocked",
  "reauthorization_required",
  "disconnected",
] as const;

export type Status = (typeof STATUSES)[number];

export function isWorking({ status }: { status: Status }): boolean {
  return status === "active" || status === "degraded";
}

export const STATUS_LABELS: Record<Status, string> = {
  pending: "Pending",
  active: "Active",
  degraded: "Degraded",
  blocked: "Blocked",
  reauthorization_required: "Must reconnect",
  disconnected: "Disconnected",
};

const STEP_LABELS = {
  not_invited: "No link yet",
  invited: "Link sent",
  opened: "Link opened",
  declined: "Declined",
  link_expired: "Link expired",
  failed: "Failed",
} as const;

export type Step = keyof typeof STEP_LABELS;

/**
 * Says "Link ready" unless Gangway mailed the link, because otherwise the merchant may not have received it.
 */
export function stepLabel(step: Step, mailed: boolean): string {
  return step === "invited" && !mailed ? "Link ready" : STEP_LABELS[step];
}

/** The funnel, as stored in `merchants.stage`. */
export const STAGES = { added: 0, invited: 1, opened: 2, sent: 3, connected: 4 } as const;

export type Stage = keyof typeof STAGES;

export const STAGE_LABELS: Record<Stage, string> = {
  added: "Added",
  invited: "Invited",
  opened: "Opened the link",
  sent: "Sent to Cybersource",
  connected: "Connected",
};
