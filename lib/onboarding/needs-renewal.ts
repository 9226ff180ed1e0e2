import { isExpiring } from "@/lib/domain/lifecycle/expiry";
import type { MerchantView } from "@/lib/domain/merchant";
import { clock } from "@/lib/domain/time";
import { isPreviousClient } from "@/lib/platform/applications";

/** Whether its grant will end unless it consents again: it is about to expire, or belongs to the previous application. */
export function needsRenewal({ status, clientId, refreshTokenExpiresAt }: MerchantView): boolean {
  if (!refreshTokenExpiresAt || status === "reauthorization_required") return false;
  return isPreviousClient(clientId) || isExpiring(status, Date.parse(refreshTokenExpiresAt), clock());
}
