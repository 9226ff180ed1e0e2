import * as z from "zod";
import { WHO_LABELS } from "./conditions";
import { line } from "./input";
import { pageQuery } from "./paging";

export const SEVERITY = { incident: 0, stopped: 1, at_risk: 2, onboarding: 3, follow_up: 4 } as const;

export type Severity = keyof typeof SEVERITY;

export const SEVERITIES = Object.keys(SEVERITY) as Severity[];

export const SEVERITY_LABELS: Record<Severity, string> = {
  incident: "All merchants",
  stopped: "Payments stopped",
  at_risk: "Payments at risk",
  onboarding: "Cannot connect",
  follow_up: "Follow up",
};

export const CASE_VIEWS = ["open", "mine", "unassigned", "resolved", "all"] as const;

export const caseFilter = z.object({
  status: z
    .enum(CASE_VIEWS)
    .default("open")
    .describe("`mine` applies to staff only, and returns no cases for an API key."),
  code: line(64).optional(),
  q: line(200)
    .optional()
    .describe("Searches by merchant, merchant ID, code, correlation ID or support reference."),
});

export const caseQuery = pageQuery.extend({ cursor: z.string().optional(), ...caseFilter.shape });

export type CaseFilter = z.output<typeof caseFilter>;
export type CaseQuery = z.output<typeof caseQuery>;

export const caseView = z.object({
  id: z.string(),
  status: z.enum(["open", "resolved"]),
  code: z.string(),
  scope: z.enum(["merchant", "partner"]),
  severity: z.enum(SEVERITIES),
  title: z.string().describe("What is wrong, in a few English words."),
  who: z.enum(Object.keys(WHO_LABELS) as (keyof typeof WHO_LABELS)[]).describe("Who must act."),
  url: z.url().describe("The case's page in the dashboard."),
  count: z.number().describe("How many times the failure was seen."),
  merchantId: z.string().nullable(),
  merchantName: z.string().nullable(),
  assignee: z.object({ id: z.string(), name: z.string() }).nullable(),
  openedAt: z.iso.datetime(),
  lastSeenAt: z.iso.datetime(),
  resolvedAt: z.iso.datetime().nullable(),
  resolvedBy: z.string().nullable().describe("Null when the case closed automatically."),
});

export type CaseView = z.output<typeof caseView>;

/** A case's ID with how it stood on the screen, so that an action can leave alone one that has changed since. */
export function caseAsSeen({
  id,
  status,
  assignee,
}: Pick<CaseView, "id" | "status"> & { assignee: { id: string } | null }): string {
  return [id, status, assignee?.id ?? "nobody"].join(" ");
}
