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

export const STEPS = ["not_invited", "invited", "opened", "declined", "link_expired", "failed"] as const;

export type Step = (typeof STEPS)[number];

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
