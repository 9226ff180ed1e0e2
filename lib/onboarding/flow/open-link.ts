import type { Invitation, InvitationKind, Merchant } from "@/generated/prisma/client";
import { lockMerchant } from "@/lib/connections/merchant-record";
import type { Actor } from "@/lib/domain/permissions";
import type { FailureScreen, Screen } from "@/lib/domain/screens";
import { STAGES } from "@/lib/domain/status";
import { recordEvent } from "@/lib/events/record-event";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { openCase } from "@/lib/support/track-cases";
import { hashSecret } from "@/lib/vault/secrets";
import { linkOf, stillOpen, whyClosed } from "../links";

// This actor has no IP address, because that is personal data and events are kept after the merchant is deleted.
export const MERCHANT: Actor = { type: "merchant" };

export type OpenLink = Invitation & { merchant: Merchant };

async function recordRefusal(tx: Tx, link: OpenLink, code: string): Promise<void> {
  const { id, merchantId, reference } = link;
  const merchant = await lockMerchant(tx, merchantId);
  const { count } = await tx.invitation.updateMany({
    where: { id, refusedAt: null },
    data: { refusedAt: new Date() },
  });
  if (!merchant || count === 0) return;
  await recordEvent(tx, MERCHANT, { type: "invitation.refused", merchantId, code, reference });
  const stranded =
    code === "link_expired" &&
    link.kind === "connect" &&
    merchant.status !== "active" &&
    (await tx.invitation.count({ where: { merchantId, kind: "connect", ...stillOpen() } })) === 0;
  if (stranded) await openCase(tx, merchantId, { code, severity: "follow_up" });
}

/** The link behind a token, or the screen that says why it cannot be used. */
export async function findOpenLink(token: string, kind: InvitationKind): Promise<OpenLink | FailureScreen> {
  const link = await db().invitation.findFirst({
    where: { tokenHash: hashSecret(token), kind },
    include: { merchant: true },
  });
  if (!link) return { kind: "failure", code: "link_unknown" };
  const code = whyClosed(link);
  if (!code) return link;
  if (!link.refusedAt) await transaction((tx) => recordRefusal(tx, link, code));
  return { kind: "failure", code, reference: link.reference, locale: link.merchant.locale };
}

/** Records the link's first opening and the merchant's onboarding stage. Returns false if the merchant was deleted. */
export async function noteProgress(tx: Tx, link: OpenLink, stage: number): Promise<boolean> {
  const merchant = await lockMerchant(tx, link.merchantId);
  if (!merchant) return false;
  const { count } = await tx.invitation.updateMany({
    where: { id: link.id, openedAt: null },
    data: { openedAt: new Date() },
  });
  if (count > 0) await recordEvent(tx, MERCHANT, { type: "invitation.opened", merchantId: merchant.id });
  await tx.merchant.update({
    where: { id: merchant.id },
    data: {
      stage: Math.max(merchant.stage, stage),
      step: merchant.step === "invited" ? "opened" : undefined,
    },
  });
  return true;
}

/** Opening a link does not use it up, because mail scanners open links too. */
export async function openInvitation(token: string): Promise<Screen> {
  const link = await findOpenLink(token, "connect");
  if (link.kind === "failure") return link;
  if (!link.openedAt) await transaction((tx) => noteProgress(tx, link, STAGES.opened));
  const { name, locale } = link.merchant;
  return { kind: "invitation", merchantName: name, locale, startUrl: `${linkOf(link).url}/start` };
}
