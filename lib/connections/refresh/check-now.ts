import { conflict } from "@/lib/domain/errors";
import type { MerchantView } from "@/lib/domain/merchant";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { db } from "@/lib/platform/database";
import { callFor, dispatcher } from "../dispatch/live-dispatcher";
import { openIncident } from "../incidents";
import { refusal } from "../serving/get-token";
import { viewMerchant } from "../merchant-record";
import { refreshOrWait } from "./refresh-on-demand";
import { loadTokenRow } from "../serving/token-row";

/** Checks a connection by refreshing it now, ignoring its back-off. */
export async function checkNow(actor: Actor, merchantId: string): Promise<MerchantView> {
  authorize(actor, "merchants.check");
  const row = await loadTokenRow(merchantId);
  if (row.version === null) throw refusal(row);
  const watched = actor.type === "staff";
  if (watched) await recordEvent(db(), actor, { type: "merchant.checked", merchantId });
  await refreshOrWait(merchantId, row.version, { watched });
  return viewMerchant(merchantId);
}

/** Sends a scout at once, and says whether the incident is over. */
export async function checkIncidentNow(actor: Actor): Promise<boolean> {
  authorize(actor, "merchants.check");
  if (!(await openIncident())) return true;
  const result = await callFor({ asker: "request", queue: "idle" }, () => dispatcher().leaseScout());
  if (result.kind !== "nothing_to_lease") return !(await openIncident());
  throw conflict("nothing_to_check", "No token can be refreshed now. The next success ends the incident.");
}
