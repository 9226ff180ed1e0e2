import { CircleCheck, Download, SearchX } from "lucide-react";
import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { CaseTable } from "@/components/case-table";
import { buttonClass } from "@/components/ui/button";
import { Card } from "@/components/ui/card";
import { EmptyState } from "@/components/ui/empty-state";
import { FilterBar } from "@/components/ui/filter-bar";
import { ButtonLink } from "@/components/ui/link";
import { PageHeader } from "@/components/ui/page-header";
import { Pager } from "@/components/ui/pager";
import { Tabs } from "@/components/ui/tabs";
import { CASE_VIEWS, caseQuery } from "@/lib/domain/cases";
import { CONDITIONS } from "@/lib/domain/conditions";
import { isAppError } from "@/lib/domain/errors";
import { href } from "@/lib/domain/href";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { readPageQuery, type SearchParams } from "@/lib/http/staff/page-query";
import { listMerchants } from "@/lib/merchants/list-merchants";
import { countCases } from "@/lib/support/count-cases";
import { listAssignees } from "@/lib/support/get-case";
import { listCases } from "@/lib/support/list-cases";
import { MerchantTable } from "../merchants/merchant-table";
import { CaseSelection } from "./case-selection";

export const metadata: Metadata = { title: "Support" };

const VIEW_LABELS = {
  open: "Open",
  mine: "Mine",
  unassigned: "Unassigned",
  resolved: "Resolved",
  all: "All",
};

const CODES = Object.fromEntries(
  Object.keys(CONDITIONS)
    .sort()
    .map((code) => [code, code]),
);

const supportQuery = caseQuery
  .omit({ limit: true })
  .extend({ status: caseQuery.shape.status.unwrap().optional() });

export default async function SupportPage({
  searchParams,
}: {
  searchParams: SearchParams;
}): Promise<ReactNode> {
  const staff = await requireStaff("cases.read");
  const { cursor, ...filter } = await readPageQuery(supportQuery, searchParams);
  const { q, code } = filter;
  // A search includes resolved cases by default, so that a support reference always finds its case.
  const status = filter.status ?? (q ? "all" : "open");
  const [page, counts, team] = await Promise.all([
    listCases(staff, { q, code, status, cursor, limit: 25 }).catch((error: unknown) => {
      // An address from an earlier release names a case, which may be gone.
      if (isAppError(error) && error.details.fields?.cursor) redirect(href("/support", filter));
      throw error;
    }),
    countCases(staff),
    listAssignees(staff),
  ]);
  const merchants = q && page.data.length === 0 ? (await listMerchants(staff, { q, limit: 5 })).data : [];
  const shownCounts: Record<string, number | undefined> = q || code ? {} : { ...counts };
  const tabs = CASE_VIEWS.map((view) => ({
    label: VIEW_LABELS[view],
    count: shownCounts[view],
    href: href("/support", { ...filter, status: view }),
    current: view === status,
  }));
  return (
    <>
      <PageHeader
        title="Support"
        subtitle="Failures that need action, sorted by severity and then oldest first."
      >
        <a href={href("/support/export", { ...filter, status })} className={buttonClass()}>
          <Download aria-hidden /> Export
        </a>
      </PageHeader>
      <Tabs label="Cases" tabs={tabs} />
      <FilterBar
        query={filter}
        searchLabel="Search by reference, merchant, merchant ID, code or correlation ID"
        selects={[{ name: "code", label: "Code", options: { "": "Any code", ...CODES } }]}
      />
      <Card flush>
        {page.data.length > 0 ? (
          <CaseSelection key={href("", { ...filter, cursor })} team={team}>
            <CaseTable cases={page.data} selectable />
          </CaseSelection>
        ) : q || code ? (
          <EmptyState
            icon={SearchX}
            title="No cases match"
            text={
              merchants.length > 0
                ? "Open one of the matching merchants below to see its timeline."
                : "Check the reference, or search by the merchant's name."
            }
          >
            <ButtonLink href="/support">Clear filters</ButtonLink>
          </EmptyState>
        ) : (
          <EmptyState
            icon={CircleCheck}
            title={status === "open" ? "Nothing needs attention" : "No cases here"}
            text="A case opens when a failure needs action, and closes automatically when the connection recovers."
          />
        )}
        <Pager path="/support" query={{ ...filter, cursor }} nextCursor={page.nextCursor} />
      </Card>
      {merchants.length > 0 && (
        <Card title="Matching merchants" flush>
          <MerchantTable merchants={merchants} />
        </Card>
      )}
    </>
  );
}
