import type { MerchantView } from "@/lib/domain/merchant";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { db } from "@/lib/platform/database";
import { refusal } from "../serving/get-token";
import { viewMerchant } from "../merchant-record";
import { refreshOrWait } from "./refresh-on-demand";
import { loadTokenRow } from "../serving/token-row";

/** Checks a connection by refreshing it now, ignoring any backoff and any incident that has paused refreshes. */
export async function checkNow(actor: Actor, merchantId: string): Promise<MerchantView> {
  authorize(actor, "merchants.check");
  const row = await loadTokenRow(merchantId);
  if (row.version === null) throw refusal(row);
  const watched = actor.type === "staff";
  if (watched) await recordEvent(db(), actor, { type: "merchant.checked", merchantId });
  await refreshOrWait("requests", merchantId, row.version, { watched });
  return viewMerchant(merchantId);
}
