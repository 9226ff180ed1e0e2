import type { Invitation, InvitationKind, Merchant } from "@/generated/prisma/client";
import { lockMerchant, viewMerchant } from "@/lib/connections/merchant-record";
import { MERCHANT } from "@/lib/domain/permissions";
import { accountOf, type Screen } from "@/lib/domain/screens";
import { isWorking, STAGES } from "@/lib/domain/status";
import { clockDate } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { openCase } from "@/lib/support/track-cases";
import { hashSecret } from "@/lib/vault/secrets";
import { isToDo } from "../link-mail";
import { linkOf, stillOpen, whyClosed } from "../links";
import { needsRenewal } from "../needs-renewal";
import { renewable } from "./next-link";

export type OpenLink = Invitation & { merchant: Merchant };

async function recordRefusal(tx: Tx, link: OpenLink, code: string): Promise<void> {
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
    (await tx.invitation.count({ where: { merchantId, kind: "connect", ...stillOpen() } })) === 0;
  if (stranded) await openCase(tx, merchantId, { code, severity: "follow_up" });
}

/** What a closed link leads to, given how its merchant stands now. */
export async function closedLinkScreen(link: Invitation, code: string): Promise<Screen> {
  const merchant = await viewMerchant(link.merchantId);
  const { locale, status, scopes, linkExpiresAt } = merchant;
  // A withdrawn link may be in the wrong inbox, so its page names no account.
  const about = { locale, account: link.withdrawnAt ? undefined : accountOf(merchant) };
  const invitedAgain = linkExpiresAt !== null && isToDo(merchant);
  if (link.kind === "connect" && isWorking(merchant) && !invitedAgain)
    return { kind: "connected", ...about, scopes: about.account ? scopes : [], already: true };
  const renewUrl = renewable(link, merchant) ? `${linkOf(link).url}/renew` : undefined;
  if (code === "link_used" && status === "disconnected" && !renewUrl)
    return { kind: "disconnected", ...about };
  const own =
    status === "blocked"
      ? merchant.condition?.code
      : status === "reauthorization_required" && "invalid_grant";
  return {
    kind: "failure",
    ...about,
    code: (code === "link_used" && own) || code,
    reference: link.reference,
    renewUrl,
  };
}

/** The link behind a token, or the screen that says why it cannot be used. */
export async function findOpenLink(token: string, kind: InvitationKind): Promise<OpenLink | Screen> {
  const link = await db().invitation.findFirst({
    where: { tokenHash: hashSecret(token), kind },
    include: { merchant: true },
  });
  if (!link) return { kind: "failure", code: "link_unknown" };
  const code = whyClosed(link);
  if (!code) return link;
  const screen = await closedLinkScreen(link, code);
  if (!link.refusedAt && screen.kind === "failure") await transaction((tx) => recordRefusal(tx, link, code));
  return screen;
}

/** Records the link's first opening and the merchant's onboarding stage. Returns false if the merchant was deleted. */
export async function noteProgress(tx: Tx, link: OpenLink, stage: number): Promise<boolean> {
  const merchant = await lockMerchant(tx, link.merchantId);
  if (!merchant) return false;
  const { count } = await tx.invitation.updateMany({
    where: { id: link.id, openedAt: null },
    data: { openedAt: clockDate() },
  });
  if (count > 0) await recordEvent(tx, MERCHANT, { type: "invitation.opened", merchantId: merchant.id });
  await tx.merchant.update({
    where: { id: merchant.id },
    data: {
      stage: Math.max(merchant.stage, stage),
      openedAt: count > 0 ? clockDate() : undefined,
      step: merchant.step === "invited" ? "opened" : undefined,
    },
  });
  return true;
}

/** Opening a link does not use it up, because mail scanners open links too. */
export async function openInvitation(token: string): Promise<Screen> {
  const link = await findOpenLink(token, "connect");
  if (!("token" in link)) return link;
  if (!link.openedAt) await transaction((tx) => noteProgress(tx, link, STAGES.opened));
  const merchant = await viewMerchant(link.merchantId);
  const missingScopes = isWorking(merchant) ? merchant.missingScopes : [];
  const startUrl = `${linkOf(link).url}/start`;
  return {
    kind: "invitation",
    account: accountOf(merchant),
    locale: merchant.locale,
    startUrl,
    missingScopes,
    renewal: isWorking(merchant) && needsRenewal(merchant),
  };
}
