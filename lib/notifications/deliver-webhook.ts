import { Webhook } from "standardwebhooks";
import { backoff, fromNow, HOUR, SECOND } from "@/lib/domain/time";
import { db, transaction } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { open } from "@/lib/vault/seal";
import { postWebhook } from "./post-webhook";

export const MAX_TRIES = 60;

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
  const { endpoint, body } = delivery;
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
  const { delivered, summary } = await postWebhook(new URL(endpoint.url), headers, body);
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
