import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { ButtonLink } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { PageHeader } from "@/components/ui/page-header";
import { counted } from "@/lib/domain/count";
import { href } from "@/lib/domain/href";
import { isId } from "@/lib/domain/input";
import { ACCOUNTS_PER_MAIL, showPlan } from "@/lib/domain/mail";
import { filterQuery, merchantFilter } from "@/lib/domain/merchant";
import { mailMode } from "@/lib/events/queue-mail";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { readPageQuery, type SearchParams } from "@/lib/http/staff/page-query";
import { previewMailing } from "@/lib/merchants/bulk/mailings";
import { getBrand } from "@/lib/platform/installation";
import { LeftOut } from "../left-out";
import { SendForm } from "./send-form";

export const metadata: Metadata = { title: "Send invitations" };

export default async function InvitePage({
  searchParams,
}: {
  searchParams: SearchParams;
}): Promise<ReactNode> {
  const staff = await requireStaff("merchants.invite");
  const filter = await readPageQuery(merchantFilter, searchParams);
  const ticked = (await searchParams).ids;
  const ids = ticked === undefined ? null : [ticked].flat().filter(isId);
  const { plan, mail, interchangeable } = await previewMailing(staff, ids ? { ids } : { filter });
  const query = filterQuery(filter);
  const back = { href: href("/merchants", query), label: "Merchants" };
  const leftOut = (
    <LeftOut skipped={plan.skipped} noEmailHref={href("/merchants", { ...query, noEmail: "true" })} />
  );
  return (
    <>
      <PageHeader title="Send invitations" back={back} />
      {mailMode() === "off" ? (
        <Notice tone="warn">
          Mail is not set up. Set SMTP_URL, or download the links and send them yourself.
        </Notice>
      ) : mail ? (
        <SendForm
          mail={mail}
          values={ids ? { ids } : query}
          mails={counted(plan.mails, "mail")}
          plan={showPlan(plan)}
          brand={await getBrand()}
        >
          <p className="text-muted">
            Each address gets one mail, with up to {ACCOUNTS_PER_MAIL} accounts in it. Merchants that were
            mailed before get a reminder, and expired links are renewed.
          </p>
          {interchangeable > 0 && (
            <Notice tone="warn">
              <strong>{counted(interchangeable, "account")} share an address and have no merchant ID.</strong>{" "}
              If their owner opens one account’s link and signs in to another, Gangway cannot tell, and the
              two records are crossed. Add the Cybersource merchant IDs first.
            </Notice>
          )}
          {leftOut}
        </SendForm>
      ) : (
        <Card title="There is nobody to mail">
          {leftOut}
          <ButtonLink href={back.href}>Back to the list</ButtonLink>
        </Card>
      )}
    </>
  );
}
