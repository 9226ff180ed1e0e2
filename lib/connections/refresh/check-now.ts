import { conflict } from "@/lib/domain/errors";
import type { MerchantView } from "@/lib/domain/merchant";
import { authorize, can, type Actor } from "@/lib/domain/permissions";
import { clockDate } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db, newId } from "@/lib/platform/database";
import { runtime } from "@/lib/platform/runtime";
import { callFor, heldRefusal } from "../dispatch/call-for";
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
  // The request goes on the timeline before its result, but only once it is known that a call was made.
  const asked = { id: newId(), at: clockDate() };
  const held = await refreshOrWait(merchantId, row.version, { watched });
  if (held) throw heldRefusal(held);
  if (watched) await recordEvent(db(), actor, { ...asked, type: "merchant.checked", merchantId });
  return viewMerchant(merchantId);
}

/** Sends a scout, and says whether the incident is over. Only an admin's may risk a grant while calls are held. */
export async function checkIncidentNow(actor: Actor): Promise<boolean> {
  authorize(actor, "merchants.check");
  if (!(await openIncident())) return true;
  const asker = can(actor, "incidents.declare") ? "admin" : "request";
  const result = await callFor({ asker, queue: "idle" }, () => runtime().dispatcher.leaseScout());
  if (result.kind === "held") throw heldRefusal(result);
  if (result.kind !== "nothing_to_lease") return !(await openIncident());
  throw conflict("nothing_to_check", "No token can be refreshed now. The next success ends the incident.");
}
