import { viewMerchant } from "@/lib/connections/merchant-record";
import type { Screen } from "@/lib/domain/screens";
import { isWorking } from "@/lib/domain/status";
import { isToDo } from "../link-mail";
import { linkOf, type LinkWithMerchant } from "../links";
import { accountShownBy, isOfEarlierAccount } from "./link-holder";
import { renewable } from "./next-link";
import { endOfSession } from "./return-url";

/** What a link that no longer works leads to: how its merchant stands now, and the way on. */
export async function closedLinkScreen(link: LinkWithMerchant, code: string): Promise<Screen> {
  const merchant = await viewMerchant(link.merchantId);
  const { locale, status, scopes, linkExpiresAt } = merchant;
  const { reference } = link;
  const isEarlier = isOfEarlierAccount(link);
  const succeeded = code !== "link_expired" && isWorking(merchant) && !isEarlier;
  const ended = endOfSession(link, { outcome: succeeded ? "connected" : "expired" });
  if (ended) return ended;
  if (isEarlier) return { kind: "failure", code, reference };

  const account = accountShownBy(link, merchant);
  const renewUrl = renewable(link, merchant) ? `${linkOf(link).url}/renew` : undefined;
  const backUrl = (link.kind === "manage" && link.returnUrl) || undefined;
  const about = { locale, account, renewUrl, backUrl };
  const invitedAgain = linkExpiresAt !== null && isToDo(merchant);
  // Such a link did nothing wrong, so its page is about the connection and not about the link.
  const isOvertaken = code === "link_used" || (link.kind === "manage" && code === "link_withdrawn");
  if ((link.kind === "connect" || isOvertaken) && isWorking(merchant) && !invitedAgain)
    return { kind: "connected", ...about, scopes: account ? scopes : [], already: true };
  if (status === "disconnected" && (isOvertaken || link.usedAt) && !renewUrl)
    return { kind: "disconnected", ...about };
  const own =
    status === "blocked"
      ? merchant.condition?.code
      : status === "reauthorization_required" && "invalid_grant";
  return { kind: "failure", ...about, code: (isOvertaken && own) || code, reference };
}
