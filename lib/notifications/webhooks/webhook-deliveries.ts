import type { WebhookDelivery, WebhookEndpoint } from "@/generated/prisma/client";
import { notFound } from "@/lib/domain/errors";
import { isId } from "@/lib/domain/input";
import { olderThan, toPage, type Page, type PageQuery } from "@/lib/domain/paging";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { clockDate, hasPassed } from "@/lib/domain/time";
import { queueDelivery, webhookBody } from "@/lib/events/queue-webhooks";
import { recordEvent } from "@/lib/events/record-event";
import { db, longTransaction, transaction, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";

export type DeliveryView = WebhookDelivery & {
  endpoint: Pick<WebhookEndpoint, "url" | "enabled" | "notBefore">;
  merchant: { name: string } | null;
};

/** Earlier releases did not keep the `url`. */
type Attempt = { at: string; result: string; url?: string };

/** What keeps an endpoint's deliveries waiting: it is paused, or its receiver has asked for a rest until this time. */
export type Hold = "paused" | Date | null;

export function holdOf({ enabled, notBefore }: DeliveryView["endpoint"]): Hold {
  if (!enabled) return "paused";
  return notBefore && !hasPassed(notBefore) ? notBefore : null;
}

/** Oldest first. Earlier releases kept only the last one. */
export function attemptsOf({ attempts, lastTryAt, lastResult }: WebhookDelivery): Attempt[] {
  const kept = attempts as Attempt[];
  return kept.length === 0 && lastTryAt && lastResult
    ? [{ at: lastTryAt.toISOString(), result: lastResult }]
    : kept;
}

export async function listDeliveries(
  actor: Actor,
  { cursor, limit }: PageQuery,
): Promise<Page<DeliveryView>> {
  authorize(actor, "webhooks.manage");
  const rows = await db().webhookDelivery.findMany({
    where: olderThan(cursor),
    include: {
      endpoint: { select: { url: true, enabled: true, notBefore: true } },
      merchant: { select: { name: true } },
    },
    orderBy: { id: "desc" },
    take: limit + 1,
  });
  return toPage(rows, limit, (row) => row);
}

/** Queues it again, with the same id and body, and returns what it must wait for. */
export async function resendDelivery(actor: Actor, id: string): Promise<Hold> {
  authorize(actor, "webhooks.manage");
  if (!isId(id)) throw notFound("delivery");
  return transaction(async (tx) => {
    const [delivery] = await tx.webhookDelivery.updateManyAndReturn({
      where: { id },
      data: { status: "pending", nextTryAt: clockDate() },
      include: { endpoint: true },
    });
    if (!delivery) throw notFound("delivery");
    await addJob(tx, "deliver-webhook", { deliveryId: id });
    await recordEvent(tx, actor, { type: "webhook.resent", details: { description: delivery.type } });
    return holdOf(delivery.endpoint);
  });
}

/** Queues an endpoint's undelivered events at once, with their tries reset, and returns how many there are. */
export async function requeueUndelivered(tx: Tx, endpointId: string, failedSince?: Date): Promise<number> {
  await tx.webhookEndpoint.updateMany({ where: { id: endpointId }, data: { notBefore: null } });
  const undelivered = await tx.webhookDelivery.updateManyAndReturn({
    where: {
      endpointId,
      ...(failedSince
        ? { status: { not: "delivered" }, createdAt: { gte: failedSince } }
        : { status: "pending" }),
    },
    data: { status: "pending", tries: 0, nextTryAt: clockDate() },
    select: { id: true },
  });
  for (const id of undelivered.map((delivery) => delivery.id).sort())
    await addJob(tx, "deliver-webhook", { deliveryId: id });
  return undelivered.length;
}

/** Resends the endpoint's undelivered events since this time, for use after the receiver has been down. */
export function resendFailedSince(actor: Actor, endpointId: string, since: Date): Promise<number> {
  authorize(actor, "webhooks.manage");
  if (!isId(endpointId)) throw notFound("webhook endpoint");
  return longTransaction(async (tx) => {
    const count = await requeueUndelivered(tx, endpointId, since);
    await recordEvent(tx, actor, {
      type: "webhook.resent",
      details: { description: `${count} that failed since ${since.toISOString()}` },
    });
    return count;
  });
}

export async function sendTestEvent(actor: Actor, endpointId: string): Promise<void> {
  authorize(actor, "webhooks.manage");
  await transaction(async (tx) => {
    if (!isId(endpointId) || !(await tx.webhookEndpoint.count({ where: { id: endpointId } })))
      throw notFound("webhook endpoint");
    await queueDelivery(tx, endpointId, { type: "webhook.test", body: webhookBody("webhook.test", {}) });
    await recordEvent(tx, actor, { type: "webhook.resent", details: { description: "webhook.test" } });
  });
}
