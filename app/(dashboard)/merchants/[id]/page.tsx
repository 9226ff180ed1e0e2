import type { Metadata } from "next";
import type { ReactNode } from "react";
import { StatusBadge } from "@/components/status-badge";
import { Timeline } from "@/components/timeline";
import { ActionButton } from "@/components/ui/action-button";
import { Badge } from "@/components/ui/badge";
import { Card } from "@/components/ui/card";
import { ButtonLink } from "@/components/ui/link";
import { PageHeader } from "@/components/ui/page-header";
import { Pager } from "@/components/ui/pager";
import { pageQuery } from "@/lib/domain/paging";
import { can } from "@/lib/domain/permissions";
import { STEP_LABELS } from "@/lib/domain/status";
import { listEvents } from "@/lib/events/list-events";
import { orNotFound, requireStaff } from "@/lib/http/staff/current-staff";
import { readPageQuery, type SearchParams } from "@/lib/http/staff/page-query";
import { getMerchantDetail } from "@/lib/merchants/get-merchant";
import { openCasesOf } from "@/lib/support/get-case";
import { checkNowAction, testCallAction } from "../actions";
import { LinkCard, StatusLinkCard } from "./link-cards";
import { ConnectionCard, DetailsCard, ScopesCard } from "./fact-cards";
import { MerchantProblems } from "./merchant-problems";
import { MetadataCard } from "./metadata-card";
import { RemovalCard } from "./removal-card";

export const metadata: Metadata = { title: "Merchant" };

interface Props {
  params: Promise<{ id: string }>;
  searchParams: SearchParams;
}

export default async function MerchantPage({ params, searchParams }: Props): Promise<ReactNode> {
  const staff = await requireStaff("merchants.read");
  const { id } = await params;
  const { cursor } = await readPageQuery(pageQuery, searchParams);
  const merchant = await orNotFound(getMerchantDetail(staff, id));
  const [events, cases] = await Promise.all([
    listEvents(staff, id, { cursor, limit: 20 }),
    openCasesOf(staff, id),
  ]);
  const connected = merchant.connectedAt !== null;
  const linkFirst = !connected || merchant.link !== null;
  return (
    <>
      <PageHeader
        title={merchant.name}
        subtitle={merchant.email}
        back={{ href: "/merchants", label: "Merchants" }}
        badge={
          <>
            <StatusBadge status={merchant.status} />
            {merchant.step && <Badge>{STEP_LABELS[merchant.step]}</Badge>}
          </>
        }
      >
        {connected && (
          <ActionButton action={checkNowAction} values={{ id }}>
            Check now
          </ActionButton>
        )}
        {connected && (
          <ActionButton action={testCallAction} values={{ id }}>
            Test call
          </ActionButton>
        )}
        {can(staff, "merchants.write") && <ButtonLink href={`/merchants/${id}/edit`}>Edit</ButtonLink>}
      </PageHeader>
      <MerchantProblems merchant={merchant} events={events.data} cases={cases} />
      {linkFirst && <LinkCard merchant={merchant} />}
      <div className="grid items-start gap-5 xl:grid-cols-2">
        <div className="min-w-0 space-y-5">
          {connected && <ConnectionCard merchant={merchant} />}
          {connected && <ScopesCard merchant={merchant} />}
          <DetailsCard merchant={merchant} />
          <MetadataCard merchant={merchant} mayEdit={can(staff, "merchants.write")} />
          {connected && <StatusLinkCard merchant={merchant} mayCopy={can(staff, "merchants.disconnect")} />}
          {can(staff, "merchants.delete") && <RemovalCard merchant={merchant} />}
        </div>
        <Card title="Timeline" flush>
          <Timeline events={events.data} />
          <Pager path={`/merchants/${id}`} query={{ cursor }} nextCursor={events.nextCursor} />
        </Card>
      </div>
    </>
  );
}
