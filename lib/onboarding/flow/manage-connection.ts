import { eraseConnection } from "@/lib/connections/disconnect";
import { viewMerchant } from "@/lib/connections/merchant-record";
import type { Screen } from "@/lib/domain/screens";
import { transaction } from "@/lib/platform/database";
import { linkOf } from "../links";
import { findOpenLink, MERCHANT } from "./open-link";

export async function openManageLink(token: string): Promise<Screen> {
  const link = await findOpenLink(token, "manage");
  if (link.kind === "failure") return link;
  const merchant = await viewMerchant(link.merchantId);
  const { locale } = merchant;
  if (!merchant.connectedAt) return { kind: "disconnected", locale };
  return { kind: "manage", locale, merchant, disconnectUrl: `${linkOf(link).url}/disconnect` };
}

/** Does nothing for a link that is not open; the page that follows says why. */
export async function disconnectByLink(token: string): Promise<void> {
  const link = await findOpenLink(token, "manage");
  if (link.kind !== "failure") await transaction((tx) => eraseConnection(tx, MERCHANT, link.merchantId));
}
