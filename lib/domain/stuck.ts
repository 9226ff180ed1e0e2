import type { Step } from "./status";

/** Where a pending merchant has stopped, in the funnel's order, and what moves it on. */
export const STUCK = {
  no_address: { label: "No address", advice: "Add their email addresses, or download their links." },
  not_mailed: { label: "Not mailed", advice: "Send their invitations, or download their links." },
  not_opened: { label: "Not opened", advice: "Gangway reminds them after 3 and 8 days." },
  opened: { label: "Opened, never came back", advice: "They may need an Account Owner to sign in." },
  declined: { label: "Declined", advice: "They chose Deny, or lack the role to allow access." },
  failed: { label: "Failed", advice: "Each has a case that says why." },
  link_expired: { label: "Link expired", advice: "A new mail brings a new link." },
};

export type Stuck = keyof typeof STUCK;

export const STUCK_POINTS = Object.keys(STUCK) as Stuck[];

type Progress = { step: Step | null; email: string | null; emailedAt: string | null };

/** The function `stuck_at` in the database has the same rule. */
export function stuckAt({ step, email, emailedAt }: Progress): Stuck | null {
  if (step !== "not_invited" && step !== "invited") return step;
  if (!email) return "no_address";
  return emailedAt && step === "invited" ? "not_opened" : "not_mailed";
}
