import { Download, SearchX } from "lucide-react";
import type { Metadata } from "next";
import type { ComponentProps, ReactNode } from "react";
import { buttonClass } from "@/components/ui/button";
import { Card } from "@/components/ui/card";
import { EmptyState } from "@/components/ui/empty-state";
import { FilterBar } from "@/components/ui/filter-bar";
import { ButtonLink } from "@/components/ui/link";
import { Pager } from "@/components/ui/pager";
import { EVENT_LABELS } from "@/lib/domain/events";
import { href } from "@/lib/domain/href";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { readPageQuery, type SearchParams } from "@/lib/http/staff/page-query";
import { config } from "@/lib/platform/config";
import { auditQuery, isNarrowed, listAudit, type AuditQuery } from "@/lib/staff/audit";
import { ACTOR_LABELS, AuditTable } from "./audit-table";

export const metadata: Metadata = { title: "Audit" };

const selectsFor = (filter: AuditQuery): ComponentProps<typeof FilterBar>["selects"] => [
  {
    name: "by",
    label: "Who",
    options:
      isNarrowed(filter) && filter.by !== "anybody"
        ? { "": "Anybody", ...ACTOR_LABELS }
        : { "": "Staff, keys and visitors", ...ACTOR_LABELS, anybody: "Anybody" },
  },
  {
    name: "type",
    label: "What",
    options: {
      "": "Any event",
      ...Object.fromEntries(Object.entries(EVENT_LABELS).sort(([, a], [, b]) => a.localeCompare(b))),
    },
  },
];

export default async function AuditPage({
  searchParams,
}: {
  searchParams: SearchParams;
}): Promise<ReactNode> {
  const staff = await requireStaff("audit.read");
  const { cursor, ...filter } = await readPageQuery(auditQuery, searchParams);
  const page = await listAudit(staff, { ...filter, cursor }, 50);
  const download = (
    <a href={href("/settings/audit/export", filter)} className={buttonClass()}>
      <Download aria-hidden /> Export
    </a>
  );
  return (
    <>
      <FilterBar
        query={filter}
        searchLabel="Person, key, merchant or IP address"
        selects={selectsFor(filter)}
        dates={{ from: "From", to: "To" }}
      />
      <Card
        title="Audit trail"
        description={`Events are kept for ${config().auditRetentionDays} days, and cannot be edited. Dates are UTC.`}
        action={download}
        flush
      >
        {page.data.length > 0 ? (
          <AuditTable entries={page.data} />
        ) : (
          <EmptyState icon={SearchX} title="No events match" text="Try other dates, or fewer filters.">
            <ButtonLink href="/settings/audit">Clear filters</ButtonLink>
          </EmptyState>
        )}
        <Pager path="/settings/audit" query={{ ...filter, cursor }} nextCursor={page.nextCursor} />
      </Card>
    </>
  );
}
