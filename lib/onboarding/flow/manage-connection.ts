import { eraseConnection } from "@/lib/connections/disconnect";
import { lockMerchant, viewMerchant } from "@/lib/connections/merchant-record";
import { MERCHANT } from "@/lib/domain/permissions";
import { accountOf, type Screen } from "@/lib/domain/screens";
import { transaction } from "@/lib/platform/database";
import { runtime } from "@/lib/platform/runtime";
import { addSession } from "../connect-sessions";
import { isToDo } from "../link-mail";
import { linkOf, openLinksFor } from "../links";
import { renewable } from "./next-link";
import { findOpenLink } from "./open-link";

export async function openManageLink(token: string): Promise<Screen> {
  const link = await findOpenLink(token, "manage");
  if (!("token" in link)) return link;
  const merchant = await viewMerchant(link.merchantId);
  const about = {
    locale: merchant.locale,
    account: accountOf(merchant),
    backUrl: link.returnUrl ?? undefined,
  };
  const renewUrl = renewable(link, merchant) ? `${linkOf(link).url}/renew` : undefined;
  if (!merchant.connectedAt) return { kind: "disconnected", ...about, renewUrl };
  return { kind: "manage", ...about, merchant, url: linkOf(link).url };
}

/** Does nothing for a link that is not open; the page that follows says why. */
export async function disconnectByLink(token: string): Promise<void> {
  const link = await findOpenLink(token, "manage");
  if (!("token" in link)) return;
  await transaction((tx) => eraseConnection(tx, MERCHANT, link.merchantId));
  await runtime().journal.writeEnding(link.merchantId);
}

/** The link to connect, for a merchant whose connection is refused or lacks a permission. Otherwise null. */
export async function reconnectByLink(token: string): Promise<string | null> {
  const link = await findOpenLink(token, "manage");
  if (!("token" in link)) return null;
  return transaction(async (tx) => {
    const merchant = (await lockMerchant(tx, link.merchantId)) && (await viewMerchant(link.merchantId, tx));
    if (!merchant?.connectedAt || !isToDo(merchant)) return null;
    // A merchant that came from the partner's app goes back there.
    if (link.returnUrl)
      return (await addSession(tx, MERCHANT, merchant.id, { returnUrl: link.returnUrl })).url;
    const [open] = (await openLinksFor(tx, MERCHANT, [merchant.id])).values();
    return open ? linkOf(open).url : null;
  });
}
