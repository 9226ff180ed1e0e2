import type { Invitation, Prisma } from "@/generated/prisma/client";
import { lockMerchant, viewMerchant } from "@/lib/connections/merchant-record";
import type { Locale } from "@/lib/domain/locale";
import type { MerchantView } from "@/lib/domain/merchant";
import { MERCHANT } from "@/lib/domain/permissions";
import type { Screen } from "@/lib/domain/screens";
import { isId } from "@/lib/domain/input";
import { fromNow, MINUTE } from "@/lib/domain/time";
import { mailMode } from "@/lib/events/queue-mail";
import { db, transaction } from "@/lib/platform/database";
import { countUse, type Limit } from "@/lib/platform/rate-limit";
import { refuseInStandby } from "@/lib/platform/standby";
import { closeCases } from "@/lib/support/track-cases";
import { hashSecret } from "@/lib/vault/secrets";
import { issueStatusLink } from "../invitations";
import { groupByAddress, isToDo, lockAddresses, mailLinks } from "../link-mail";
import { whyClosed } from "../links";
import { accountShownBy, isOfEarlierAccount } from "./link-holder";

const LIMITS: Limit[] = [
  { name: "new-link", max: 1, windowSeconds: 600 },
  { name: "new-link-daily", max: 3, windowSeconds: 86_400 },
];

const ASKED_AGAIN_AFTER_MS = 10 * MINUTE;

/**
 * The kind of link that the holder of this one may have mailed to the stored address. A merchant whose link staff
 * withdrew, or who was disconnected, has no link to renew.
 */
export function renewable(link: Invitation, merchant: MerchantView): Invitation["kind"] | null {
  if (mailMode() === "off" || !merchant.email || link.isSession) return null;
  const invited = merchant.linkExpiresAt !== null && isToDo(merchant);
  if (invited || merchant.status === "reauthorization_required") return "connect";
  return link.kind === "manage" && whyClosed(link) && merchant.connectedAt ? "manage" : null;
}

type Outcome = Extract<Screen, { kind: "mailed" }>["outcome"];

/** Why no further mail should go: the address was just refused, or has just been sent this link at another account's request. */
async function whyNotAgain(merchantId: string): Promise<Outcome | null> {
  const since = fromNow(-ASKED_AGAIN_AFTER_MS);
  const mail = await db().linkMail.findUnique({ where: { merchantId, at: { gt: since } } });
  if (!mail) return null;
  if (mail.state === "refused") return "undeliverable";
  const asked = { merchantId, type: "mail.queued", actorType: "merchant", at: { gt: since } };
  return (await db().event.count({ where: asked })) > 0 ? "limited" : null;
}

async function mailLink(
  id: string,
  kind: Invitation["kind"],
  link: Invitation,
  locale: Locale,
): Promise<Outcome> {
  const refusal = kind === "connect" && (await whyNotAgain(id));
  if (refusal) return refusal;
  for (const limit of LIMITS) if (await countUse(limit, id)) return "limited";
  await transaction(async (tx) => {
    if (kind === "manage")
      return (
        (await lockMerchant(tx, id)) &&
        issueStatusLink(tx, MERCHANT, id, { sendEmail: true, returnUrl: link.returnUrl, locale })
      );
    const groups = groupByAddress(...(await lockAddresses(tx, [id], true)));
    await mailLinks(tx, MERCHANT, groups, { purpose: "requested", locale });
    for (const { id: merchantId } of groups.flat())
      await closeCases(tx, { merchantId, code: { equals: "link_expired" } });
  });
  return "sent";
}

async function mailNextLink(where: Prisma.InvitationWhereInput, locale: Locale): Promise<Screen | null> {
  await refuseInStandby();
  const link = await db().invitation.findFirst({ where, include: { merchant: true } });
  if (!link || isOfEarlierAccount(link)) return null;
  const merchant = await viewMerchant(link.merchantId);
  const kind = renewable(link, merchant);
  if (!kind) return null;
  return {
    kind: "mailed",
    locale: merchant.locale,
    account: accountShownBy(link, merchant),
    outcome: await mailLink(merchant.id, kind, link, locale),
  };
}

/** Null if no link can be sent. The page that offered it then says why. `locale` is that of the asking browser. */
export function renewByLink(token: string, locale: Locale): Promise<Screen | null> {
  return mailNextLink({ tokenHash: hashSecret(token) }, locale);
}

export async function renewByAttempt(id: string, locale: Locale): Promise<Screen | null> {
  return isId(id) ? mailNextLink({ attempts: { some: { id } } }, locale) : null;
}
