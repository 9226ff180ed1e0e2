import { CircleCheck, Plus } from "lucide-react";
import type { Metadata } from "next";
import type { ReactNode } from "react";
import { CaseTable } from "@/components/case-table";
import { StatusBadge } from "@/components/status-badge";
import { Code } from "@/components/ui/badge";
import { Card } from "@/components/ui/card";
import { ButtonLink, Link } from "@/components/ui/link";
import { PageHeader } from "@/components/ui/page-header";
import { conditionInfo } from "@/lib/domain/conditions";
import { GROUP_LABELS, STUCK_POINTS } from "@/lib/domain/groups";
import { href } from "@/lib/domain/href";
import { can } from "@/lib/domain/permissions";
import { STAGE_LABELS, STATUSES } from "@/lib/domain/status";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { latestMailing } from "@/lib/merchants/bulk/mailings";
import { getOverview, type Overview } from "@/lib/overview/get-overview";
import { countOverdue } from "@/lib/overview/get-warnings";
import { partnerFacts } from "@/lib/platform/installation";
import { listCases } from "@/lib/support/list-cases";
import { OverdueNotice } from "../banners";
import { NoMerchants } from "../merchants/no-merchants";
import { ApplicationNotices } from "./application-notices";
import { BackendNotices } from "./backend-notices";
import { BarList } from "./bar-list";
import { Checklist } from "./checklist";
import { DailyChart } from "./daily-chart";
import { RefusedMailNotice, Today } from "./today";

export const metadata: Metadata = { title: "Overview" };

function Figures({ overview, incident }: { overview: Overview; incident: unknown }): ReactNode {
  const { counts, days, funnel, tasks, causes } = overview;
  const sizeOf = (group: string): number => tasks.find((task) => task.group === group)?.n ?? 0;
  return (
    <>
      <nav aria-label="Merchants by status" className="grid grid-cols-2 gap-3 sm:grid-cols-3 xl:grid-cols-6">
        {STATUSES.map((status) => (
          <Link
            key={status}
            href={href("/merchants", { status })}
            className="rounded-lg border border-line bg-card p-3.5 shadow-xs hover:border-edge"
          >
            <StatusBadge status={status} incident={incident} />{" "}
            <span className="mt-2 block text-2xl font-semibold tabular-nums">
              {counts[status].toLocaleString("en")}
            </span>
          </Link>
        ))}
      </nav>
      <div className="grid items-start gap-5 md:grid-cols-2">
        <Card title="Funnel" description="How many merchants have ever reached each step.">
          <BarList
            color="fill-accent"
            whole={counts.all}
            bars={funnel.map(({ stage, n }) => ({
              n,
              label: STAGE_LABELS[stage],
              href: href("/merchants", { reached: stage }),
            }))}
          />
        </Card>
        <Card title="Where they stopped" description="The pending merchants, as a share of all.">
          <BarList
            color="fill-warn"
            whole={counts.all}
            bars={STUCK_POINTS.filter(
              (point) => !["token", "in_app"].includes(point) || sizeOf(point) > 0,
            ).map((point) => ({
              n: sizeOf(point),
              label: GROUP_LABELS[point],
              href: href("/merchants", { stuck: point }),
            }))}
          />
        </Card>
        <DailyChart days={days} />
        <Card title="Failures by cause" description="Failed attempts to connect, last 30 days.">
          {causes.length === 0 && <p className="text-muted">No attempt has failed.</p>}
          <BarList
            color="fill-bad"
            bars={causes.map(({ code, n }) => ({
              n,
              href: href("/support", { status: "all", code }),
              label: (
                <>
                  {conditionInfo(code).title}{" "}
                  <span className="text-muted">
                    <Code>{code}</Code>
                  </span>
                </>
              ),
            }))}
          />
        </Card>
      </div>
    </>
  );
}

export default async function OverviewPage(): Promise<ReactNode> {
  const staff = await requireStaff("merchants.read");
  const [overview, cases, overdue, mailing, { conditions, currentClientId }] = await Promise.all([
    getOverview(staff),
    listCases(staff, { status: "open", limit: 5 }),
    countOverdue(staff),
    latestMailing(staff),
    partnerFacts(),
  ]);
  const admin = can(staff, "settings.manage");
  const { merchant: anyMerchant, connection: anyConnection } = overview.done;
  return (
    <>
      <PageHeader title="Overview">
        {admin && anyMerchant && (
          <ButtonLink variant="primary" href="/merchants/new">
            <Plus aria-hidden /> Add merchant
          </ButtonLink>
        )}
      </PageHeader>
      {admin && !anyConnection && <Checklist done={overview.done} />}
      {!admin && !anyMerchant && <NoMerchants mayAdd={false} />}
      {admin && <BackendNotices admin={staff} />}
      <ApplicationNotices {...overview} />
      <OverdueNotice count={overdue} />
      <RefusedMailNotice count={overview.mailRefused} />
      {anyMerchant && (
        <>
          <Today overview={overview} mailing={mailing} />
          <Card
            title="Needs attention"
            flush
            action={
              cases.data.length > 0 && (
                <Link className="link" href="/support">
                  All open cases
                </Link>
              )
            }
          >
            {cases.data.length > 0 ? (
              <CaseTable cases={cases.data} />
            ) : (
              <p className="flex items-center gap-2 p-4 text-muted">
                <CircleCheck className="size-4 text-good" aria-hidden /> No case is open.
              </p>
            )}
          </Card>
          <Figures overview={overview} incident={conditions.get(currentClientId)} />
        </>
      )}
      {admin && anyConnection && <Checklist done={overview.done} />}
    </>
  );
}
