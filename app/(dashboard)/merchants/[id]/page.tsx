import type { Metadata } from "next";
import type { ReactNode } from "react";
import { StatusBadge } from "@/components/status-badge";
import { Timeline } from "@/components/timeline";
import { Badge } from "@/components/ui/badge";
import { Card } from "@/components/ui/card";
import { Commands } from "@/components/ui/menu";
import { PageHeader } from "@/components/ui/page-header";
import { Pager } from "@/components/ui/pager";
import { GROUP_LABELS } from "@/lib/domain/groups";
import { pageQuery } from "@/lib/domain/paging";
import { can } from "@/lib/domain/permissions";
import { standingOf } from "@/lib/domain/standing";
import { listEvents } from "@/lib/events/list-events";
import { orNotFound, requireStaff } from "@/lib/http/staff/current-staff";
import { readPageQuery, type SearchParams } from "@/lib/http/staff/page-query";
import { getMerchantDetail } from "@/lib/merchants/get-merchant";
import { getBrand } from "@/lib/platform/installation";
import { listReadsOfMerchant } from "@/lib/staff/keys/list-token-reads";
import { staffNames } from "@/lib/staff/team";
import { casesOf } from "@/lib/support/get-case";
import { messageForMerchant } from "@/lib/support/message-for-merchant";
import { ConnectionCard, DetailsCard, ScopesCard } from "./fact-cards";
import { LinkCard } from "./link-card";
import { recordCommands, supportCommands } from "./merchant-commands";
import { MerchantProblems } from "./merchant-problems";
import { MetadataCard } from "./metadata-card";
import { PastCasesCard } from "./past-cases-card";
import { ReadsCard } from "./reads-card";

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
  const [events, cases, reads] = await Promise.all([
    listEvents(staff, id, { cursor, limit: 20 }),
    casesOf(staff, id),
    listReadsOfMerchant(staff, id),
  ]);
  const connected = merchant.connectedAt !== null;
  const { condition } = merchant;
  const { group, next } = standingOf(merchant, condition);
  const message = condition
    ? messageForMerchant(condition.code, (await getBrand()).name, merchant)
    : undefined;
  return (
    <>
      <PageHeader
        title={merchant.name}
        subtitle={merchant.email}
        back={{ href: "/merchants", label: "Merchants" }}
        badge={
          <>
            <StatusBadge status={merchant.status} incident={merchant.partnerCondition} />
            {group && group !== "must_reconnect" && <Badge>{GROUP_LABELS[group]}</Badge>}
          </>
        }
      >
        <Commands
          commands={{ ...supportCommands(merchant, message), ...recordCommands(staff, merchant) }}
          next={[next, connected ? "check" : "newLink"]}
        />
      </PageHeader>
      <MerchantProblems merchant={merchant} cases={cases.filter(({ resolvedAt }) => !resolvedAt)} />
      <LinkCard merchant={merchant} />
      <div className="grid items-start gap-5 xl:grid-cols-2">
        <div className="min-w-0 space-y-5">
          <ConnectionCard merchant={merchant} />
          {connected && <ScopesCard merchant={merchant} />}
          <ReadsCard reads={reads} mayOpenKeys={can(staff, "keys.manage")} />
          <DetailsCard merchant={merchant} />
          <PastCasesCard cases={cases} />
          <MetadataCard merchant={merchant} mayEdit={can(staff, "merchants.write")} />
        </div>
        <Card title="Timeline" flush>
          <Timeline events={events.data} people={await staffNames(staff)} />
          <Pager path={`/merchants/${id}`} query={{ cursor }} nextCursor={events.nextCursor} />
        </Card>
      </div>
    </>
  );
}
