import type { WebhookDelivery } from "@/generated/prisma/client";
import { notFound } from "@/lib/domain/errors";
import { isId } from "@/lib/domain/input";
import { olderThan, toPage, type Page, type PageQuery } from "@/lib/domain/paging";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { queueWebhook } from "@/lib/events/queue-webhooks";
import { recordEvent } from "@/lib/events/record-event";
import { db, transaction } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";

export type DeliveryView = WebhookDelivery & { endpoint: { url: string } };

export async function listDeliveries(
  actor: Actor,
  { cursor, limit }: PageQuery,
): Promise<Page<DeliveryView>> {
  authorize(actor, "webhooks.manage");
  const rows = await db().webhookDelivery.findMany({
    where: olderThan(cursor),
    include: { endpoint: { select: { url: true } } },
    orderBy: { id: "desc" },
    take: limit + 1,
  });
  return toPage(rows, limit, (row) => row);
}

/** Sends it again now, with the same id and body. */
export async function resendDelivery(actor: Actor, id: string): Promise<void> {
  authorize(actor, "webhooks.manage");
  if (!isId(id)) throw notFound("delivery");
  await transaction(async (tx) => {
    const [delivery] = await tx.webhookDelivery.updateManyAndReturn({
      where: { id },
      data: { status: "pending", nextTryAt: new Date() },
    });
    if (!delivery) throw notFound("delivery");
    await addJob(tx, "deliver-webhook", { deliveryId: id });
    await recordEvent(tx, actor, { type: "webhook.resent", details: { description: delivery.type } });
  });
}

export async function sendTestEvent(actor: Actor, endpointId: string): Promise<void> {
  authorize(actor, "webhooks.manage");
  await transaction(async (tx) => {
    if (!isId(endpointId) || !(await tx.webhookEndpoint.count({ where: { id: endpointId } })))
      throw notFound("webhook endpoint");
    await queueWebhook(tx, [{ id: endpointId }], { type: "webhook.test", data: {} });
    await recordEvent(tx, actor, { type: "webhook.resent", details: { description: "webhook.test" } });
  });
}
