import * as z from "zod";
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

export const caseQuery = pageQuery.extend({
  status: z
    .enum(CASE_VIEWS)
    .default("open")
    .describe("`mine` applies to staff only, and returns no cases for an API key."),
  code: line(64).optional(),
  q: line(200).optional().describe("Searches by merchant, merchant ID, correlation ID or support reference."),
});

export type CaseQuery = z.output<typeof caseQuery>;

export const caseView = z.object({
  id: z.string(),
  status: z.enum(["open", "resolved"]),
  code: z.string(),
  scope: z.enum(["merchant", "partner"]),
  severity: z.enum(SEVERITIES),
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
