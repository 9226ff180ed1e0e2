import { z } from "zod";
import type { Invitation, Merchant } from "@/generated/prisma/client";
import { lockMerchant, lockMerchantOrFail } from "@/lib/connections/merchant-record";
import { conflict } from "@/lib/domain/errors";
import { optional, webUrl } from "@/lib/domain/input";
import { authorize, SYSTEM, type Actor } from "@/lib/domain/permissions";
import { STAGES } from "@/lib/domain/status";
import { mailMode } from "@/lib/events/queue-mail";
import { recordEvent } from "@/lib/events/record-event";
import { transaction, type Tx } from "@/lib/platform/database";
import { mailLink } from "./link-mail";
import { linkOf, replaceLink, stillOpen, withdrawOpenLinks, type Link } from "./links";

export const invitationInput = z.strictObject({
  returnUrl: optional(webUrl).describe("Where the merchant is sent, with the outcome, after Cybersource."),
  sendEmail: z.boolean().nullish().describe("Also mail the link to the merchant."),
});

async function invite(
  tx: Tx,
  actor: Actor,
  merchant: Merchant,
  returnUrl?: string | null,
): Promise<Invitation> {
  const link = await replaceLink(tx, merchant.id, "connect", returnUrl);
  await tx.merchant.update({
    where: { id: merchant.id },
    data: { step: "invited", stage: Math.max(merchant.stage, STAGES.invited), linkExpiresAt: link.expiresAt },
  });
  await recordEvent(tx, actor, { type: "invitation.created", merchantId: merchant.id });
  return link;
}

function openInvitation(tx: Tx, merchantId: string): Promise<Invitation | null> {
  return tx.invitation.findFirst({ where: { merchantId, kind: "connect", ...stillOpen() } });
}

/** Makes a new link in place of any open one. */
export function createInvitation(
  actor: Actor,
  merchantId: string,
  input: z.output<typeof invitationInput>,
): Promise<Link> {
  authorize(actor, "merchants.invite");
  return transaction(async (tx) => {
    const merchant = await lockMerchantOrFail(tx, merchantId);
    const link = await invite(tx, actor, merchant, input.returnUrl);
    if (input.sendEmail) await mailLink(tx, actor, merchant, link);
    return linkOf(link);
  });
}

export async function emailInvitation(actor: Actor, merchantId: string): Promise<void> {
  authorize(actor, "merchants.invite");
  await transaction(async (tx) => {
    const merchant = await lockMerchantOrFail(tx, merchantId);
    await mailLink(
      tx,
      actor,
      merchant,
      (await openInvitation(tx, merchantId)) ?? (await invite(tx, actor, merchant)),
    );
  });
}

export async function withdrawInvitation(actor: Actor, merchantId: string): Promise<void> {
  authorize(actor, "merchants.invite");
  await transaction(async (tx) => {
    await lockMerchantOrFail(tx, merchantId);
    if ((await withdrawOpenLinks(tx, merchantId, "connect")) === 0) return;
    await tx.merchant.update({
      where: { id: merchantId },
      data: { step: "not_invited", linkExpiresAt: null },
    });
    await recordEvent(tx, actor, { type: "invitation.withdrawn", merchantId });
  });
}

/** Asks a merchant whose grant is refused to connect again, unless an open link was mailed already. */
export async function requestReconnection(merchantId: string): Promise<void> {
  if (mailMode() === "off") return;
  await transaction(async (tx) => {
    const merchant = await lockMerchant(tx, merchantId);
    if (merchant?.status !== "reauthorization_required" || !merchant.email) return;
    const link = (await openInvitation(tx, merchantId)) ?? (await invite(tx, SYSTEM, merchant));
    if (!link.emailedAt) await mailLink(tx, SYSTEM, merchant, link);
  });
}

/** A link with which a connected merchant sees the connection and can end it. */
export function createManageLink(actor: Actor, merchantId: string, sendEmail: boolean): Promise<Link> {
  authorize(actor, "merchants.invite");
  return transaction(async (tx) => {
    const merchant = await lockMerchantOrFail(tx, merchantId);
    if (!(await tx.connection.count({ where: { merchantId } })))
      throw conflict("not_connected", "This merchant is not connected.");
    const link = await replaceLink(tx, merchantId, "manage");
    await recordEvent(tx, actor, { type: "manage_link.created", merchantId });
    if (sendEmail) await mailLink(tx, actor, merchant, link);
    return linkOf(link);
  });
}
