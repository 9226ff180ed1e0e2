import { Webhook } from "standardwebhooks";
import { backoff, fromNow, HOUR, SECOND } from "@/lib/domain/time";
import { db, transaction } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { refuseInStandby } from "@/lib/platform/standby";
import { open } from "@/lib/vault/seal";
import { postWebhook } from "./post-webhook";

export const MAX_TRIES = 60;

export const DELIVERIES_AT_ONCE = 16;
// Fewer than all, so that an endpoint that hangs leaves room for the others.
const TO_ONE_ENDPOINT = 12;
const inFlight = new Map<string, number>();

function countInFlight(endpointId: string, change: number): void {
  inFlight.set(endpointId, (inFlight.get(endpointId) ?? 0) + change);
}

/** Doubles from two seconds to an hour; all the tries together take more than a day and a half. */
export function retryDelay(tries: number): number {
  return backoff(tries, 2 * SECOND, HOUR);
}

export async function deliverWebhook(id: string): Promise<void> {
  const delivery = await db().webhookDelivery.findFirst({
    where: { id, status: "pending" },
    include: { endpoint: true },
  });
  if (!delivery) return;
  await refuseInStandby();
  const { endpoint, body } = delivery;
  if ((inFlight.get(endpoint.id) ?? 0) >= TO_ONE_ENDPOINT)
    return addJob(db(), "deliver-webhook", { deliveryId: id }, fromNow(5 * SECOND));
  const now = new Date();
  const messageId = `msg_${id}`;
  const headers = {
    "content-type": "application/json",
    "user-agent": "Gangway",
    "webhook-id": messageId,
    "webhook-timestamp": String(Math.floor(now.getTime() / SECOND)),
    "webhook-signature": new Webhook(open("webhook_endpoints.secret", endpoint.id, endpoint.secret)).sign(
      messageId,
      now,
      body,
    ),
  };
  countInFlight(endpoint.id, 1);
  const { delivered, summary } = await postWebhook(new URL(endpoint.url), headers, body);
  countInFlight(endpoint.id, -1);
  const tries = delivery.tries + 1;
  const nextTryAt = delivered || tries >= MAX_TRIES ? null : fromNow(retryDelay(tries));
  const status = delivered ? "delivered" : nextTryAt ? "pending" : "failed";
  await transaction(async (tx) => {
    await tx.webhookDelivery.updateMany({
      where: { id },
      data: { status, tries, nextTryAt, lastTryAt: now, lastResult: summary.slice(0, 300) },
    });
    if (nextTryAt) await addJob(tx, "deliver-webhook", { deliveryId: id }, nextTryAt);
  });
}
