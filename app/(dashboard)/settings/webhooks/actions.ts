"use server";

import { parseInput } from "@/lib/domain/input";
import { staffAction } from "@/lib/http/staff/form-action";
import { resendDelivery, sendTestEvent } from "@/lib/notifications/webhooks/webhook-deliveries";
import {
  createEndpoint,
  deleteEndpoint,
  endpointInput,
} from "@/lib/notifications/webhooks/webhook-endpoints";

export const addEndpointAction = staffAction("webhooks.manage", async (staff, { url }) => {
  const { secret } = await createEndpoint(staff, parseInput(endpointInput, { url }).url);
  return { secret, message: "Copy the signing secret now. It is not shown again." };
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
  await resendDelivery(staff, id);
  return { message: "Queued again, with the same id." };
});
