import type { Metadata } from "next";
import type { ReactNode } from "react";
import { identityFacts, Problem } from "@/components/problem";
import { CaseBadge, StatusBadge } from "@/components/status-badge";
import { Timeline } from "@/components/timeline";
import { ActionButton } from "@/components/ui/action-button";
import { Card } from "@/components/ui/card";
import { CopyButton } from "@/components/ui/copy-button";
import { Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { PageHeader } from "@/components/ui/page-header";
import { Time } from "@/components/ui/time";
import { isRefusal } from "@/lib/domain/conditions";
import { orNotFound, requireStaff } from "@/lib/http/staff/current-staff";
import { getMerchantDetail } from "@/lib/merchants/get-merchant";
import { getBrand } from "@/lib/platform/installation";
import { getCase } from "@/lib/support/get-case";
import { messageForMerchant } from "@/lib/support/message-for-merchant";
import { SendNewLink } from "../../merchants/[id]/link-cards";
import { checkNowAction } from "../../merchants/actions";
import { checkIncidentAction, reopenAction, resolveAction } from "../actions";
import { AssigneeCard, NotesCard } from "./work-cards";

export const metadata: Metadata = { title: "Case" };

export default async function CasePage({ params }: { params: Promise<{ id: string }> }): Promise<ReactNode> {
  const staff = await requireStaff("cases.read");
  const item = await orNotFound(getCase(staff, (await params).id));
  const { id, code, scope, count, resolvedAt } = item;
  const merchant = item.merchantId ? await getMerchantDetail(staff, item.merchantId) : null;
  const message = messageForMerchant(code, (await getBrand()).name, merchant);
  const facts = {
    Seen: (
      <>
        {count === 1 ? "Once, " : `${count} times, last `}
        <Time value={item.lastSeenAt} />
      </>
    ),
    Merchant: merchant ? (
      <>
        <Link className="link mr-2" href={`/merchants/${merchant.id}`}>
          {merchant.name}
        </Link>
        <StatusBadge status={merchant.status} />
      </>
    ) : (
      !resolvedAt && (
        <Link className="link" href={`/merchants?condition=${isRefusal(code) ? "refusal_in_doubt" : code}`}>
          See those affected so far
        </Link>
      )
    ),
    ...identityFacts(item.attempts.find((attempt) => attempt.code === code)?.details),
  };
  return (
    <>
      <PageHeader
        title={item.merchantName ?? "Partner incident"}
        badge={<CaseBadge {...item} />}
        back={{ href: "/support", label: "Support" }}
      >
        <ActionButton action={resolvedAt ? reopenAction : resolveAction} values={{ id }}>
          {resolvedAt ? "Reopen" : "Resolve"}
        </ActionButton>
      </PageHeader>
      {resolvedAt && (
        <Notice tone="good">
          {item.resolvedBy ? `Resolved by ${item.resolvedBy}` : "This case closed itself"}{" "}
          <Time value={resolvedAt} />.
        </Notice>
      )}
      <Problem
        {...{ code, scope, facts }}
        since={item.openedAt}
        tone={resolvedAt ? "past" : ["incident", "stopped"].includes(item.severity) ? "bad" : "warn"}
      >
        {merchant?.connectedAt && (
          <ActionButton action={checkNowAction} values={{ id: merchant.id }}>
            Check now
          </ActionButton>
        )}
        {!merchant && !resolvedAt && <ActionButton action={checkIncidentAction}>Check now</ActionButton>}
        {merchant && !resolvedAt && <SendNewLink merchant={merchant} />}
        {merchant?.link && <CopyButton text={merchant.link.url} label="Copy link" variant="secondary" />}
        <CopyButton text={message} label="Copy message for the merchant" variant="secondary" />
        <CopyButton text={item.report} label="Copy report for Cybersource" variant="secondary" />
      </Problem>
      <div className="grid items-start gap-5 xl:grid-cols-2">
        <Card title="Attempts" flush>
          {item.attempts.length > 0 ? (
            <Timeline events={item.attempts} />
          ) : (
            <p className="p-4 text-muted">No call to Cybersource is on record for this case.</p>
          )}
        </Card>
        <div className="min-w-0 space-y-5">
          <AssigneeCard item={item} me={staff.id} />
          <NotesCard item={item} />
          <Card title="Message for the merchant">
            <p lang={merchant?.locale ?? "en"} className="wrap-anywhere whitespace-pre-line text-muted">
              {message}
            </p>
          </Card>
        </div>
      </div>
    </>
  );
}
