import type { Invitation, InvitationKind } from "@/generated/prisma/client";
import { lockMerchant, viewMerchant } from "@/lib/connections/merchant-record";
import { needsRenewal, type Progress } from "@/lib/domain/groups";
import { MERCHANT } from "@/lib/domain/permissions";
import { accountOf, type Screen } from "@/lib/domain/screens";
import { isWorking, STAGES } from "@/lib/domain/status";
import { clockDate, fromNow, MINUTE } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { openCase } from "@/lib/support/track-cases";
import { hashSecret } from "@/lib/vault/secrets";
import { linkOf, stillOpen, whyClosed, type LinkWithMerchant } from "../links";
import { closedLinkScreen } from "./closed-link";
import { isOfEarlierAccount } from "./link-holder";
import { cancelUrlOf } from "./return-url";

/** A reload is no new visit. */
const SAME_VISIT_MS = 10 * MINUTE;

async function recordRefusal(tx: Tx, link: LinkWithMerchant, code: string): Promise<void> {
  const { id, merchantId, reference } = link;
  const merchant = await lockMerchant(tx, merchantId);
  const { count } = await tx.invitation.updateMany({
    where: { id, refusedAt: null },
    data: { refusedAt: clockDate() },
  });
  if (!merchant || count === 0) return;
  await recordEvent(tx, MERCHANT, { type: "invitation.refused", merchantId, code, reference });
  const stranded =
    code === "link_expired" &&
    link.kind === "connect" &&
    merchant.status !== "active" &&
    (await tx.invitation.count({
      where: { merchantId, kind: "connect", isSession: false, ...stillOpen() },
    })) === 0;
  if (stranded) await openCase(tx, merchantId, { code, severity: "follow_up" });
}

/** The link behind a token, or the screen that says why it cannot be used. */
export async function findOpenLink(
  token: string,
  kind: InvitationKind,
  isPerson = true,
): Promise<LinkWithMerchant | Screen> {
  const link = await db().invitation.findFirst({
    where: { tokenHash: hashSecret(token), kind },
    include: { merchant: true },
  });
  if (!link) return { kind: "failure", code: "link_unknown" };
  const code = whyClosed(link) ?? (isOfEarlierAccount(link) ? "link_withdrawn" : null);
  if (!code) return link;
  const screen = await closedLinkScreen(link, code);
  if (isPerson && !link.refusedAt && screen.kind === "failure")
    await transaction((tx) => recordRefusal(tx, link, code));
  return screen;
}

function isNewVisit({ openedAt, emailedAt }: Invitation): boolean {
  return !openedAt || openedAt < fromNow(-SAME_VISIT_MS) || (emailedAt !== null && openedAt < emailedAt);
}

function progressAfter(
  before: string | null,
  { isSession }: Invitation,
  stage: number,
): Progress | null | undefined {
  if (isSession) return "in_app";
  if (stage === STAGES.sent) return "sent";
  return before === "in_app" ? null : undefined;
}

/** Records a visit to the link, and how far the merchant has come. Returns false if the merchant was deleted. */
export async function noteProgress(tx: Tx, link: LinkWithMerchant, stage: number): Promise<boolean> {
  const merchant = await lockMerchant(tx, link.merchantId);
  if (!merchant) return false;
  const where = { id: link.id, openedAt: link.openedAt };
  const opened =
    isNewVisit(link) &&
    (await tx.invitation.updateMany({ where, data: { openedAt: clockDate() } })).count > 0;
  const details = link.openedAt ? { description: "Opened again" } : undefined;
  if (opened)
    await recordEvent(tx, MERCHANT, { type: "invitation.opened", merchantId: merchant.id, details });
  await tx.merchant.update({
    where: { id: merchant.id },
    data: {
      stage: Math.max(merchant.stage, stage),
      openedAt: opened && !link.openedAt ? clockDate() : undefined,
      progress: progressAfter(merchant.progress, link, stage),
      step: merchant.step === "invited" ? "opened" : undefined,
    },
  });
  return true;
}

/** Opening a link does not use it up, because mail scanners open links too. Only a person's visit is recorded. */
export async function openInvitation(token: string, isPerson: boolean): Promise<Screen> {
  const link = await findOpenLink(token, "connect", isPerson);
  if (!("token" in link)) return link;
  if (isPerson && isNewVisit(link)) await transaction((tx) => noteProgress(tx, link, STAGES.opened));
  const merchant = await viewMerchant(link.merchantId);
  const missingScopes = isWorking(merchant) ? merchant.missingScopes : [];
  const startUrl = `${linkOf(link).url}/start`;
  return {
    kind: "invitation",
    account: accountOf(merchant),
    locale: merchant.locale,
    startUrl,
    backUrl: cancelUrlOf(link),
    missingScopes,
    renewal: isWorking(merchant) && needsRenewal(merchant),
  };
}
