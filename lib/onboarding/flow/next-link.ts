import type { Invitation } from "@/generated/prisma/client";
import { lockMerchant, viewMerchant } from "@/lib/connections/merchant-record";
import type { MerchantView } from "@/lib/domain/merchant";
import { MERCHANT } from "@/lib/domain/permissions";
import { accountOf, type Screen } from "@/lib/domain/screens";
import { isId } from "@/lib/domain/input";
import { mailMode } from "@/lib/events/queue-mail";
import { db, transaction } from "@/lib/platform/database";
import { countUse, type Limit } from "@/lib/platform/rate-limit";
import { refuseInStandby } from "@/lib/platform/standby";
import { closeCases } from "@/lib/support/track-cases";
import { hashSecret } from "@/lib/vault/secrets";
import { issueStatusLink } from "../invitations";
import { groupByAddress, isToDo, lockAddresses, mailLinks } from "../link-mail";
import { whyClosed } from "../links";

const LIMITS: Limit[] = [
  { name: "new-link", max: 1, windowSeconds: 600 },
  { name: "new-link-daily", max: 3, windowSeconds: 86_400 },
];

/**
 * The kind of link that the holder of this one may have mailed to the stored address. A merchant whose link staff
 * withdrew, or who was disconnected, has no link to renew.
 */
export function renewable(link: Invitation, merchant: MerchantView): Invitation["kind"] | null {
  if (mailMode() === "off" || !merchant.email) return null;
  const invited = merchant.linkExpiresAt !== null && isToDo(merchant);
  if (invited || merchant.status === "reauthorization_required") return "connect";
  return link.kind === "manage" && whyClosed(link) === "link_expired" && merchant.connectedAt
    ? "manage"
    : null;
}

async function mailNextLink(link: Invitation | null): Promise<Screen | null> {
  await refuseInStandby();
  const merchant = link && (await viewMerchant(link.merchantId));
  const kind = link && merchant && renewable(link, merchant);
  if (!link || !merchant || !kind) return null;
  const { id, locale } = merchant;
  // A withdrawn link may be in the wrong inbox.
  const about = { locale, account: link.withdrawnAt ? undefined : accountOf(merchant) };
  for (const limit of LIMITS)
    if (await countUse(limit, id)) return { kind: "mailed", ...about, limited: true };
  await transaction(async (tx) => {
    if (kind === "manage") return (await lockMerchant(tx, id)) && issueStatusLink(tx, MERCHANT, id, true);
    const groups = groupByAddress(...(await lockAddresses(tx, [id], true)));
    await mailLinks(tx, MERCHANT, groups);
    for (const { id: merchantId } of groups.flat())
      await closeCases(tx, { merchantId, code: { equals: "link_expired" } });
  });
  return { kind: "mailed", ...about, limited: false };
}

/** Null if no link can be sent. The page that offered it then says why. */
export async function renewByLink(token: string): Promise<Screen | null> {
  return mailNextLink(await db().invitation.findUnique({ where: { tokenHash: hashSecret(token) } }));
}

export async function renewByAttempt(id: string): Promise<Screen | null> {
  return mailNextLink(isId(id) ? await db().attempt.findUnique({ where: { id } }).invitation() : null);
}
