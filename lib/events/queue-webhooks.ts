import type { CaseView } from "@/lib/domain/cases";
import type { Incident, MerchantWebhook } from "@/lib/domain/lifecycle/model";
import {
  toMerchantView,
  WITH_CONNECTION_FACTS,
  type ConditionView,
  type MerchantView,
} from "@/lib/domain/merchant";
import type { WebhookType } from "@/lib/domain/webhooks";
import { clockDate } from "@/lib/domain/time";
import { newId, type Tx } from "@/lib/platform/database";
import { partnerFacts } from "@/lib/platform/installation";
import { addJob } from "@/lib/platform/jobs";

interface Webhook {
  eventId?: string;
  type: string;
  body: string;
  merchantId?: string;
}

/** The body is built in the same transaction as the change, so that every retry sends the same bytes. */
export function webhookBody(type: string, data: object): string {
  return JSON.stringify({ type, timestamp: clockDate().toISOString(), data });
}

export async function queueDelivery(tx: Tx, endpointId: string, webhook: Webhook): Promise<void> {
  const id = newId();
  await tx.webhookDelivery.createMany({ data: { id, endpointId, ...webhook } });
  await addJob(tx, "deliver-webhook", { deliveryId: id });
}

/** Adds an event to the feed, and queues it for each endpoint that wants its type. */
async function announce(tx: Tx, type: WebhookType, data: object, merchantId?: string): Promise<void> {
  const [eventId, body] = [newId(), webhookBody(type, data)];
  await tx.feedEvent.createMany({ data: { id: eventId, merchantId, body } });
  // The lock stops an endpoint from being deleted meanwhile, which would fail a transaction that stores a token.
  const endpoints = await tx.$queryRaw<{ id: string }[]>`
    SELECT id FROM webhook_endpoints WHERE cardinality(types) = 0 OR ${type} = ANY(types) FOR KEY SHARE`;
  for (const { id } of endpoints) await queueDelivery(tx, id, { eventId, type, body, merchantId });
}

async function viewOf(tx: Tx, id: string): Promise<MerchantView> {
  const merchant = await tx.merchant.findUniqueOrThrow({ where: { id }, include: WITH_CONNECTION_FACTS });
  return toMerchantView(merchant, await partnerFacts(tx));
}

export async function announceMerchant(
  tx: Tx,
  type: MerchantWebhook,
  merchantId: string,
  extra: object = {},
): Promise<void> {
  await announce(tx, type, { merchant: await viewOf(tx, merchantId), ...extra }, merchantId);
}

export async function announceCase(tx: Tx, item: CaseView): Promise<void> {
  const merchant = item.merchantId ? await viewOf(tx, item.merchantId) : null;
  await announce(
    tx,
    item.status === "open" ? "case.opened" : "case.resolved",
    { case: item, merchant },
    merchant?.id,
  );
}

/**
 * The merchant's earlier events stay in the feed, so that a poller misses none, but its details are erased from
 * them.
 */
export async function announceDeletion(
  tx: Tx,
  merchant: { id: string; reference: string | null },
): Promise<void> {
  await tx.$executeRaw`
    UPDATE feed_events SET body = jsonb_set(jsonb_set(body::jsonb, '{data,merchant}', ${JSON.stringify(merchant)}::jsonb),
      '{data,case,merchantName}', 'null', false)::text
    WHERE merchant_id = ${merchant.id}::uuid`;
  await announce(tx, "merchant.deleted", { merchant });
}

export function announcePartner(
  tx: Tx,
  type: "partner.blocked" | "partner.recovered",
  { code, since }: Incident,
  clientId: string,
): Promise<void> {
  const condition: ConditionView = { code, scope: "partner", since: new Date(since).toISOString() };
  return announce(tx, type, { condition, clientId });
}
