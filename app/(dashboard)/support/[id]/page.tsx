import type { Metadata } from "next";
import type { ReactNode } from "react";
import { identityFacts, Problem, replyFacts } from "@/components/problem";
import { CaseBadge, StatusBadge } from "@/components/status-badge";
import { Timeline } from "@/components/timeline";
import { Card } from "@/components/ui/card";
import { Link } from "@/components/ui/link";
import { Commands } from "@/components/ui/menu";
import { Notice } from "@/components/ui/notice";
import { PageHeader } from "@/components/ui/page-header";
import { Time } from "@/components/ui/time";
import { caseAsSeen } from "@/lib/domain/cases";
import { isRefusal } from "@/lib/domain/conditions";
import { explain } from "@/lib/domain/explain";
import { standingOf } from "@/lib/domain/standing";
import { orNotFound, requireStaff } from "@/lib/http/staff/current-staff";
import { getMerchantDetail, type MerchantDetail } from "@/lib/merchants/get-merchant";
import { getBrand } from "@/lib/platform/installation";
import { staffNames } from "@/lib/staff/team";
import { getCase, listAssignees, type CaseDetail } from "@/lib/support/get-case";
import { messageForMerchant } from "@/lib/support/message-for-merchant";
import { contactFacts } from "../../merchants/[id]/link-card";
import { supportCommands } from "../../merchants/[id]/merchant-commands";
import { checkIncidentAction, reopenAction, resolveAction } from "../actions";
import { AssigneePicker } from "../case-selection";
import { NotesCard } from "./notes-card";
import { TollCard } from "./toll-card";

export const metadata: Metadata = { title: "Case" };

interface Subject {
  item: CaseDetail;
  merchant: MerchantDetail | null;
}

/** The condition as merchants have it. While everyone is refused, none of them is to blame. */
function merchantsCode({ code, scope }: CaseDetail): string {
  return scope === "partner" && isRefusal(code) ? "refusal_in_doubt" : code;
}

function caseFacts({ item, merchant }: Subject): Record<string, ReactNode> {
  const { code, count, resolvedAt } = item;
  const details = item.attempts.find((attempt) => attempt.code === code)?.details;
  return {
    Seen: (
      <>
        {count === 1 ? "Once, " : `${count} times, last `}
        <Time value={item.lastSeenAt} />
      </>
    ),
    Merchant: merchant && (
      <>
        <Link className="link mr-2" href={`/merchants/${merchant.id}`}>
          {merchant.name}
        </Link>
        <StatusBadge status={merchant.status} incident={merchant.partnerCondition} />
      </>
    ),
    ...identityFacts(details),
    ...replyFacts(code, details),
    ...(merchant && !resolvedAt && contactFacts(merchant, { ...item, since: item.openedAt })),
  };
}

function CaseCommands({ item, merchant, message }: Subject & { message: string }): ReactNode {
  const { id, code, scope, openedAt: since, resolvedAt } = item;
  const report = { label: "Copy report for Cybersource", copy: item.report };
  // An incident's case follows the incident. Only one that an earlier release let staff set apart can be put right.
  const isRunning = item.incident?.isRunning;
  const reopen = isRunning !== false && { label: "Reopen", action: reopenAction, values: { id } };
  const resolve = !isRunning && { label: "Resolve", action: resolveAction, values: { id: caseAsSeen(item) } };
  if (resolvedAt) return <Commands commands={{ report, reopen }} />;
  const own = merchant
    ? supportCommands(merchant, message)
    : {
        check: {
          label: "Check now",
          action: checkIncidentAction,
          values: { incidentId: item.incident?.id ?? "" },
        },
        message: { label: "Copy message for the merchant", copy: message },
      };
  const forIncident = explain(code, scope).who === "cybersource" ? "report" : "check";
  return (
    <Commands
      commands={{ ...own, report, resolve }}
      next={[merchant ? standingOf(merchant, { code, scope, since }).next : forIncident]}
    />
  );
}

export default async function CasePage({ params }: { params: Promise<{ id: string }> }): Promise<ReactNode> {
  const staff = await requireStaff("cases.read");
  const item = await orNotFound(getCase(staff, (await params).id));
  const { code, scope, resolvedAt, assignee } = item;
  const merchant = item.merchantId ? await getMerchantDetail(staff, item.merchantId) : null;
  const message = messageForMerchant(merchantsCode(item), (await getBrand()).name, merchant);
  const people = await staffNames(staff);
  const team = { ...(assignee && { [assignee.id]: assignee.name }), ...(await listAssignees(staff)) };
  return (
    <>
      <PageHeader
        title={item.merchantName ?? "Partner incident"}
        badge={<CaseBadge {...item} />}
        back={{ href: "/support", label: "Support" }}
      >
        <span className="flex w-64 items-center gap-2">
          <span className="text-muted" aria-hidden>
            Assignee
          </span>
          <AssigneePicker id={caseAsSeen(item)} assigneeId={assignee?.id ?? ""} team={team} />
        </span>
      </PageHeader>
      {resolvedAt && (
        <Notice tone="good">
          {item.resolvedBy
            ? `Resolved by ${people.get(item.resolvedBy) ?? item.resolvedBy}`
            : "This case closed itself"}{" "}
          <Time value={resolvedAt} />.
        </Notice>
      )}
      <Problem
        {...{ code, scope }}
        previous={item.previous}
        lasting={
          merchant?.status === "degraded" && merchant.condition?.code === code
            ? { othersSucceed: merchant.othersSucceed }
            : undefined
        }
        facts={caseFacts({ item, merchant })}
        since={item.openedAt}
        next={merchant && standingOf(merchant, { code, scope, since: item.openedAt }).sentence}
        tone={resolvedAt ? "past" : ["incident", "stopped"].includes(item.severity) ? "bad" : "warn"}
      >
        <CaseCommands {...{ item, merchant, message }} />
      </Problem>
      {item.incident && <TollCard {...item.incident} />}
      <div className="grid items-start gap-5 xl:grid-cols-2">
        <Card title="Attempts" flush>
          {item.attempts.length > 0 ? (
            <Timeline events={item.attempts} names={item.names} people={people} />
          ) : (
            <p className="p-4 text-muted">No calls to Cybersource are recorded for this case.</p>
          )}
        </Card>
        <div className="min-w-0 space-y-5">
          <NotesCard
            item={{
              ...item,
              notes: item.notes.map((note) => ({ ...note, author: people.get(note.author) ?? note.author })),
            }}
          />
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
