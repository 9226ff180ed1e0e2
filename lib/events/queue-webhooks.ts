import type { MerchantWebhook } from "@/lib/domain/lifecycle/model";
import { toMerchantView, WITH_CONNECTION_FACTS, type ConditionView } from "@/lib/domain/merchant";
import { newId, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";

interface Webhook {
  type: string;
  data: object;
  merchantId?: string;
}

/** The body is fixed here, in the transaction of the change, so that every retry sends the same. */
export async function queueWebhook(tx: Tx, endpoints: { id: string }[], webhook: Webhook): Promise<void> {
  const { type, data, merchantId } = webhook;
  const body = JSON.stringify({ type, timestamp: new Date().toISOString(), data });
  for (const endpoint of endpoints) {
    const id = newId();
    await tx.webhookDelivery.createMany({ data: { id, endpointId: endpoint.id, merchantId, type, body } });
    await addJob(tx, "deliver-webhook", { deliveryId: id });
  }
}

// The lock keeps an endpoint from being removed under the transaction that stores a token.
function lockEndpoints(tx: Tx): Promise<{ id: string }[]> {
  return tx.$queryRaw`SELECT id FROM webhook_endpoints FOR KEY SHARE`;
}

export async function announceMerchant(
  tx: Tx,
  type: MerchantWebhook,
  merchantId: string,
  extra: object = {},
): Promise<void> {
  const endpoints = await lockEndpoints(tx);
  if (endpoints.length === 0) return;
  const merchant = await tx.merchant.findUniqueOrThrow({
    where: { id: merchantId },
    include: WITH_CONNECTION_FACTS,
  });
  await queueWebhook(tx, endpoints, {
    type,
    merchantId,
    data: { merchant: toMerchantView(merchant), ...extra },
  });
}

export async function announcePartner(
  tx: Tx,
  type: "partner.blocked" | "partner.recovered",
  condition: ConditionView,
): Promise<void> {
  await queueWebhook(tx, await lockEndpoints(tx), { type, data: { condition } });
}
