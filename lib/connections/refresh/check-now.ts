import { conflict } from "@/lib/domain/errors";
import type { MerchantView } from "@/lib/domain/merchant";
import { authorize, can, type Actor } from "@/lib/domain/permissions";
import { clockDate } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { applicationOf } from "@/lib/platform/applications";
import { db, newId } from "@/lib/platform/database";
import { callFor, dispatcherOf, heldRefusal } from "../dispatch/call-for";
import { findOpenIncident } from "../incidents";
import { refusal } from "../serving/get-token";
import { viewMerchant } from "../merchant-record";
import { NO_CREDENTIALS, refreshOrWait } from "./refresh-on-demand";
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
  if (held?.rule === NO_CREDENTIALS && row.status === "reauthorization_required") throw refusal(row);
  if (held) throw heldRefusal(held, applicationOf((await viewMerchant(merchantId)).clientId));
  if (watched) await recordEvent(db(), actor, { ...asked, type: "merchant.checked", merchantId });
  return viewMerchant(merchantId);
}

/** Sends a scout, and says whether the incident is over. Only an admin's may risk a grant while calls are held. */
export async function checkIncidentNow(actor: Actor, incidentId?: string): Promise<boolean> {
  authorize(actor, "merchants.check");
  const incident = await findOpenIncident(incidentId);
  if (!incident) return true;
  const application = applicationOf(incident.clientId);
  if (!application) throw heldRefusal({ kind: "held", rule: NO_CREDENTIALS });
  const asker = can(actor, "incidents.declare") ? "admin" : "request";
  const result = await callFor(application, { asker, queue: "idle" }, () =>
    dispatcherOf(application).leaseScout(),
  );
  if (result.kind === "held") throw heldRefusal(result, application);
  if (result.kind !== "nothing_to_lease") return !(await findOpenIncident(incident.id));
  throw conflict("nothing_to_check", "No token can be refreshed now. The next success ends the incident.");
}
