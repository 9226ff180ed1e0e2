import * as z from "zod";
import type { Merchant } from "@/generated/prisma/client";
import { lockMerchantOrFail, viewMerchant } from "@/lib/connections/merchant-record";
import { changedMeanwhile } from "@/lib/domain/edits";
import { conflict, invalidField } from "@/lib/domain/errors";
import { optional, webUrl } from "@/lib/domain/input";
import type { Locale } from "@/lib/domain/locale";
import type { MerchantView } from "@/lib/domain/merchant";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { hasPassed } from "@/lib/domain/time";
import { queueMail } from "@/lib/events/queue-mail";
import { recordEvent } from "@/lib/events/record-event";
import { transaction, type Tx } from "@/lib/platform/database";
import { getBrand } from "@/lib/platform/installation";
import { composeLinkMail, PURPOSE_LABELS } from "./compose-link-mail";
import { mailLinks, refuseWithoutMail } from "./link-mail";
import { addLinks, linkOf, newLinkRow, replaceStatusLink, withdrawOpenLinks, type Link } from "./links";

export const invitationInput = z.strictObject({
  returnUrl: optional(webUrl).describe("Where the merchant is sent, with the outcome, after Cybersource."),
  sendEmail: z.boolean().nullish().describe("Also mail the link to the merchant."),
});

export const statusLinkInput = invitationInput.extend({
  returnUrl: optional(webUrl).describe("Where the page's Back link leads."),
});

async function mailable(tx: Tx, merchantId: string): Promise<MerchantView> {
  refuseWithoutMail();
  const merchant = await viewMerchant(merchantId, tx);
  if (!merchant.email) throw invalidField("sendEmail", "This merchant has no email address.");
  return merchant;
}

/** A button says which link its page showed, by that link's expiry, so that it ends no link that a colleague has just made. */
function refuseUnseenLink({ linkExpiresAt }: Merchant, seenLink: string | undefined): void {
  if (
    seenLink !== undefined &&
    linkExpiresAt &&
    !hasPassed(linkExpiresAt) &&
    linkExpiresAt.toISOString() !== seenLink
  )
    throw changedMeanwhile("Somebody has made a new link meanwhile.");
}

/** Makes a new link in place of any open one. */
export function createInvitation(
  actor: Actor,
  merchantId: string,
  { returnUrl, sendEmail }: z.output<typeof invitationInput>,
  seenLink?: string,
): Promise<Link> {
  authorize(actor, "merchants.invite");
  return transaction(async (tx) => {
    refuseUnseenLink(await lockMerchantOrFail(tx, merchantId), seenLink);
    await withdrawOpenLinks(tx, merchantId, "connect");
    const link = newLinkRow(merchantId, "connect", returnUrl);
    await addLinks(tx, actor, [link]);
    if (sendEmail) await mailLinks(tx, actor, [[await mailable(tx, merchantId)]]);
    return linkOf(link);
  });
}

export async function emailInvitation(actor: Actor, merchantId: string): Promise<void> {
  authorize(actor, "merchants.invite");
  await transaction(async (tx) => {
    await lockMerchantOrFail(tx, merchantId);
    await mailLinks(tx, actor, [[await mailable(tx, merchantId)]]);
  });
}

export async function withdrawInvitation(actor: Actor, merchantId: string, seenLink?: string): Promise<void> {
  authorize(actor, "merchants.invite");
  await transaction(async (tx) => {
    const merchant = await lockMerchantOrFail(tx, merchantId);
    refuseUnseenLink(merchant, seenLink);
    await tx.linkMail.deleteMany({ where: { merchantId, state: { not: "accepted" } } });
    // A link that has expired could still be renewed.
    if ((await withdrawOpenLinks(tx, merchantId, "connect")) === 0 && !merchant.linkExpiresAt) return;
    await tx.merchant.update({
      where: { id: merchantId },
      data: { step: "not_invited", linkExpiresAt: null },
    });
    await recordEvent(tx, actor, { type: "invitation.withdrawn", merchantId });
  });
}

interface StatusLinkOptions {
  sendEmail?: boolean | null;
  returnUrl?: string | null;
  /** For the mail to a merchant that has no language of its own. */
  locale?: Locale;
}

/** The caller holds the merchant's lock. */
export async function issueStatusLink(
  tx: Tx,
  actor: Actor,
  merchantId: string,
  { sendEmail, returnUrl, locale }: StatusLinkOptions,
): Promise<Link> {
  if (!(await tx.connection.count({ where: { merchantId } })))
    throw conflict("not_connected", "This merchant is not connected.");
  const row = await replaceStatusLink(tx, merchantId, Boolean(sendEmail), returnUrl);
  const link = linkOf(row);
  await recordEvent(tx, actor, { type: "manage_link.created", merchantId });
  if (!sendEmail) return link;
  const merchant = await mailable(tx, merchantId);
  await queueMail(tx, composeLinkMail([{ merchant, link }], await getBrand(tx), "manage", { locale }), {
    merchantId,
  });
  await recordEvent(tx, actor, {
    type: "mail.queued",
    merchantId,
    details: { description: PURPOSE_LABELS.manage },
  });
  return link;
}

/** A link with which a connected merchant sees the connection and can end it. */
export function createManageLink(
  actor: Actor,
  merchantId: string,
  options: StatusLinkOptions,
): Promise<Link> {
  authorize(actor, "merchants.invite");
  return transaction(async (tx) => {
    await lockMerchantOrFail(tx, merchantId);
    return issueStatusLink(tx, actor, merchantId, options);
  });
}
