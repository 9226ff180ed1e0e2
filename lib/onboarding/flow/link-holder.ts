import type { Invitation } from "@/generated/prisma/client";
import type { MerchantView } from "@/lib/domain/merchant";
import { accountOf, type Account } from "@/lib/domain/screens";
import type { LinkWithMerchant } from "../links";

// What somebody who holds an old link may still learn of its merchant.

/** Whether the record has gone to another Cybersource account since the link was for it. Its holder then learns nothing more. */
export function isOfEarlierAccount(link: LinkWithMerchant): boolean {
  const { accountChangedAt } = link.merchant;
  const until = link.kind === "manage" ? link.createdAt : (link.usedAt ?? link.withdrawnAt ?? link.expiresAt);
  return accountChangedAt !== null && accountChangedAt > until;
}

/** A withdrawn link may be in the wrong inbox, so its pages name no account. */
export function accountShownBy(link: Invitation, merchant: MerchantView): Account | undefined {
  return link.withdrawnAt ? undefined : accountOf(merchant);
}
