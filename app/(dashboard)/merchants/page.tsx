import { Download, Plus, SearchX, Upload } from "lucide-react";
import type { Metadata } from "next";
import type { ReactNode } from "react";
import { buttonClass } from "@/components/ui/button";
import { Card } from "@/components/ui/card";
import { EmptyState } from "@/components/ui/empty-state";
import { ButtonLink } from "@/components/ui/link";
import { PageHeader } from "@/components/ui/page-header";
import { Pager } from "@/components/ui/pager";
import { Tabs } from "@/components/ui/tabs";
import { href } from "@/lib/domain/href";
import { filterQuery, merchantQuery } from "@/lib/domain/merchant";
import { can } from "@/lib/domain/permissions";
import { STATUS_LABELS, STATUSES } from "@/lib/domain/status";
import { mailMode } from "@/lib/events/queue-mail";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { readPageQuery, type SearchParams } from "@/lib/http/staff/page-query";
import { countMerchants, metadataChoices } from "@/lib/merchants/count-merchants";
import { countOverdue } from "@/lib/overview/get-warnings";
import { listMerchants } from "@/lib/merchants/list-merchants";
import { OverdueNotice } from "../banners";
import { BulkActions } from "./bulk-actions";
import { MerchantFilters } from "./merchant-filters";
import { MerchantTable } from "./merchant-table";
import { NoMerchants } from "./no-merchants";

export const metadata: Metadata = { title: "Merchants" };

export default async function MerchantsPage({
  searchParams,
}: {
  searchParams: SearchParams;
}): Promise<ReactNode> {
  const staff = await requireStaff("merchants.read");
  const { cursor, ...filter } = await readPageQuery(merchantQuery.omit({ limit: true }), searchParams);
  const query = filterQuery(filter);
  const [{ counts, conditions, partial }, overdue, choices] = await Promise.all([
    countMerchants(staff, filter),
    countOverdue(staff),
    metadataChoices(staff),
  ]);
  const total = counts[filter.status ?? "all"];
  // A search with no matches can be the slowest query, so the list is skipped when the count is zero.
  const page =
    total > 0 || partial
      ? await listMerchants(staff, { ...filter, cursor, limit: 25 })
      : { data: [], nextCursor: null };
  const mayAdd = can(staff, "merchants.write");
  const tabs = [undefined, ...STATUSES].map((status) => ({
    label: status ? STATUS_LABELS[status] : "All",
    count: partial && status ? undefined : counts[status ?? "all"],
    more: partial,
    href: href("/merchants", { ...query, status }),
    current: filter.status === status,
  }));
  return (
    <>
      <PageHeader title="Merchants">
        {counts.all > 0 && (
          <a href={href("/merchants/export", query)} className={buttonClass()}>
            <Download aria-hidden /> <span className="max-sm:sr-only">Export</span>
          </a>
        )}
        {mayAdd && (
          <ButtonLink href="/merchants/import">
            <Upload aria-hidden /> <span className="max-sm:sr-only">Import</span>
          </ButtonLink>
        )}
        {mayAdd && (
          <ButtonLink variant="primary" href="/merchants/new">
            <Plus aria-hidden /> <span className="max-sm:sr-only">Add merchant</span>
          </ButtonLink>
        )}
      </PageHeader>
      {counts.all === 0 && Object.keys(filter).length === 0 ? (
        <NoMerchants mayAdd={mayAdd} />
      ) : (
        <>
          {!filter.overdue && <OverdueNotice count={overdue} />}
          <Tabs label="Status" tabs={tabs} />
          <MerchantFilters filter={filter} conditions={conditions} choices={choices} />
          <Card flush>
            {page.data.length > 0 ? (
              <BulkActions
                key={href("", { ...query, cursor })}
                filter={query}
                total={partial ? null : total}
                canMail={mailMode() !== "off"}
              >
                <MerchantTable merchants={page.data} filter={filter} />
              </BulkActions>
            ) : (
              <EmptyState icon={SearchX} title="No merchants match" text="Try fewer words, or another tab.">
                <ButtonLink href="/merchants">Clear filters</ButtonLink>
              </EmptyState>
            )}
            <Pager path="/merchants" query={{ ...query, cursor }} nextCursor={page.nextCursor} />
          </Card>
        </>
      )}
    </>
  );
}
