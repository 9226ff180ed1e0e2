import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { ButtonLink, Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { PageHeader } from "@/components/ui/page-header";
import { Time } from "@/components/ui/time";
import { counted } from "@/lib/domain/count";
import { showPlan } from "@/lib/domain/mail";
import { mailMode } from "@/lib/events/queue-mail";
import { orNotFound, requireStaff } from "@/lib/http/staff/current-staff";
import { getMailing } from "@/lib/merchants/bulk/mailings";
import { LeftOut } from "../../left-out";

export const metadata: Metadata = { title: "Invitations" };

export default async function MailingPage({
  params,
}: {
  params: Promise<{ id: string }>;
}): Promise<ReactNode> {
  const staff = await requireStaff("merchants.invite");
  const { plan, done, accepted, refused, reasons, message, createdAt } = await orNotFound(
    getMailing(staff, (await params).id),
  );
  const spared = done ? plan.mails - accepted - refused : 0;
  return (
    <>
      <PageHeader
        title="Invitations"
        subtitle={
          <>
            Started <Time value={createdAt} />
          </>
        }
        back={{ href: "/merchants", label: "Merchants" }}
      >
        {done && reasons.length > 0 && (
          <ButtonLink variant="primary" href="/merchants/invite?mailRefused=true">
            Send those again
          </ButtonLink>
        )}
      </PageHeader>
      {done ? (
        <Notice tone={accepted > 0 ? "good" : "neutral"} role="status">
          Finished: {mailMode() === "inbox" ? "the simulator inbox has" : "the mail server accepted"}{" "}
          {counted(accepted, "mail")}.
          {spared > 0 &&
            ` ${counted(spared, "mail was", "mails were")} no longer needed, or went out with another.`}
        </Notice>
      ) : (
        <Notice tone="info" role="status">
          Sending: {(accepted + refused).toLocaleString("en")} of {counted(plan.mails, "mail")}. You can leave
          this page.
          <progress
            aria-label="Mails sent"
            value={accepted + refused}
            max={plan.mails}
            className="mt-2 block w-full"
          />
        </Notice>
      )}
      {(refused > 0 || reasons.length > 0) && (
        <Notice tone="warn">
          <strong>
            {refused > 0
              ? `${counted(refused, "mail was", "mails were")} not accepted.`
              : "Gangway keeps trying."}
          </strong>{" "}
          {reasons.join(" ")}{" "}
          {reasons.length > 0 && (
            <Link className="link" href="/merchants?mailRefused=true">
              See those merchants
            </Link>
          )}
        </Notice>
      )}
      <Card title={showPlan(plan)}>
        {message && (
          <p className="border-l-2 border-accent pl-3 wrap-anywhere whitespace-pre-line">{message}</p>
        )}
        <LeftOut skipped={plan.skipped} noEmailHref="/merchants?noEmail=true" />
      </Card>
    </>
  );
}
