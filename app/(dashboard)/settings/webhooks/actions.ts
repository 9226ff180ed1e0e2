"use server";

import * as z from "zod";
import { seenAfter, showList } from "@/lib/domain/edits";
import { parseInput } from "@/lib/domain/input";
import { WEBHOOK_TYPES } from "@/lib/domain/webhooks";
import { readEdit, staffAction } from "@/lib/http/staff/form-action";
import {
  resendDelivery,
  resendFailedSince,
  sendTestEvent,
} from "@/lib/notifications/webhooks/webhook-deliveries";
import {
  createEndpoint,
  deleteEndpoint,
  endpointInput,
  rotateSecret,
  showEndpoint,
  updateEndpoint,
} from "@/lib/notifications/webhooks/webhook-endpoints";

/** Returns null when every box is ticked, which also subscribes the endpoint to event types added later. */
function typesOf(form: FormData): unknown {
  const ticked = form.getAll("types");
  return ticked.length === WEBHOOK_TYPES.length ? null : ticked;
}

const SHOWN_ONCE = "Copy the signing secret now. It is not shown again.";

export const addEndpointAction = staffAction("webhooks.manage", async (staff, { url }) => {
  const { secret } = await createEndpoint(staff, parseInput(endpointInput, { url }));
  return { secret, message: SHOWN_ONCE };
});

export const editEndpointAction = staffAction("webhooks.manage", async (staff, { id, url }, form) => {
  const edit = readEdit(form, {
    url,
    types: showList(form.getAll("types").filter((type) => typeof type === "string")),
  });
  const changes = { url: edit.touched.url, types: "types" in edit.touched ? typesOf(form) : undefined };
  const saved = await updateEndpoint(staff, id, parseInput(endpointInput.partial(), changes), edit);
  return { message: "Saved.", seen: seenAfter(edit, showEndpoint(saved)) };
});

export const pauseEndpointAction = staffAction("webhooks.manage", async (staff, { id, enabled }) => {
  await updateEndpoint(staff, id, { enabled: Boolean(enabled) });
  return {
    message: enabled
      ? "Turned on. The queued events are being sent."
      : "Paused. Events for this endpoint stay queued for up to 30 days.",
  };
});

export const rotateSecretAction = staffAction("webhooks.manage", async (staff, { id }) => ({
  ...(await rotateSecret(staff, id)),
  message: `${SHOWN_ONCE} For 24 hours, webhooks are signed with both the old and the new secret.`,
}));

export const resendFailedAction = staffAction("webhooks.manage", async (staff, fields) => {
  const { since } = parseInput(z.object({ since: z.iso.date("Choose a day.") }), fields);
  const count = await resendFailedSince(staff, fields.id, new Date(since));
  return {
    message:
      count > 0 ? `Queued again: ${count.toLocaleString("en")}.` : "No delivery has failed since that day.",
  };
});

export const removeEndpointAction = staffAction("webhooks.manage", async (staff, { id }) => {
  await deleteEndpoint(staff, id);
  return { message: "Endpoint removed." };
});

export const testEndpointAction = staffAction("webhooks.manage", async (staff, { id }) => {
  await sendTestEvent(staff, id);
  return { message: "A test event is queued. The result appears under Deliveries." };
});

export const resendAction = staffAction("webhooks.manage", async (staff, { id }) => {
  const hold = await resendDelivery(staff, id);
  if (hold === "paused") return { message: "Queued. It is sent when you turn the endpoint on." };
  if (hold)
    return {
      message: `Queued. The receiver has asked for a rest until ${hold.toISOString().slice(11, 16)} UTC, and it is sent then.`,
    };
  return { message: "Queued again, with the same webhook ID." };
});
