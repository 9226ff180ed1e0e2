import { Webhook } from "standardwebhooks";
import type { Prisma, WebhookDelivery, WebhookEndpoint } from "@/generated/prisma/client";
import { backoff, clockDate, fromNow, hasPassed, HOUR, SECOND } from "@/lib/domain/time";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { refuseInStandby } from "@/lib/platform/standby";
import { open } from "@/lib/vault/seal";
import { alertOfEndpoint } from "../mail/alert-admins";
import { inTurn } from "./endpoint-line";
import { postWebhook, type WebhookResult } from "./post-webhook";
import { attemptsOf } from "./webhook-deliveries";

export const MAX_TRIES = 60;
/** About a minute of failures. */
const KEEPS_FAILING_AFTER = 6;

export const DELIVERIES_AT_ONCE = 16;

/** Doubles from two seconds to an hour; all the tries together take more than a day and a half. */
export function retryDelay(tries: number): number {
  return backoff(tries, 2 * SECOND, HOUR);
}

function headersFor(
  { id, eventId, body }: WebhookDelivery,
  endpoint: WebhookEndpoint,
): Record<string, string> {
  const [messageId, now] = [`msg_${eventId ?? id}`, new Date()];
  const secrets = [open("webhook_endpoints.secret", endpoint.id, endpoint.secret)];
  if (endpoint.previousSecret && endpoint.previousUntil && !hasPassed(endpoint.previousUntil))
    secrets.push(open("webhook_endpoints.previous_secret", endpoint.id, endpoint.previousSecret));
  return {
    "content-type": "application/json",
    "user-agent": "Gangway",
    "webhook-id": messageId,
    "webhook-timestamp": String(Math.floor(now.getTime() / SECOND)),
    "webhook-signature": secrets.map((secret) => new Webhook(secret).sign(messageId, now, body)).join(" "),
  };
}

/** Updates the endpoint's health. Admins get one mail when it keeps failing, and one when it answers 410 Gone. */
async function judgeEndpoint(
  tx: Tx,
  { id, url }: WebhookEndpoint,
  result: WebhookResult,
  tries: number,
): Promise<void> {
  const update = async (
    where: Prisma.WebhookEndpointWhereInput,
    data: Prisma.WebhookEndpointUpdateInput,
  ): Promise<boolean> =>
    (await tx.webhookEndpoint.updateMany({ where: { id, url, ...where }, data })).count > 0;
  if (result.delivered) return void (await update({ failingSince: { not: null } }, { failingSince: null }));
  if (result.retryAfterMs)
    await tx.$executeRaw`
      UPDATE webhook_endpoints SET not_before = now() + ${`${result.retryAfterMs} ms`}::interval
      WHERE id = ${id}::uuid AND url = ${url}`;
  const [gone, failingSince] = [result.status === 410, clockDate()];
  const news = gone
    ? await update({ enabled: true }, { enabled: false, failingSince })
    : tries >= KEEPS_FAILING_AFTER && (await update({ failingSince: null }, { failingSince }));
  if (news) await alertOfEndpoint(tx, url, gone, result.summary);
}

/** What is left of a Retry-After, by the database's clock, because another host may have received it. */
async function timeToRest(endpointId: string): Promise<number> {
  const [row] = await db().$queryRaw<{ ms: number | null }[]>`
    SELECT ceil(extract(epoch FROM not_before - now()) * 1000)::float AS ms FROM webhook_endpoints WHERE id = ${endpointId}::uuid`;
  return row?.ms ?? 0;
}

export async function deliverWebhook(id: string): Promise<void> {
  // A paused endpoint's deliveries wait, and are queued again when it is turned on.
  const delivery = await db().webhookDelivery.findFirst({
    where: { id, status: "pending", endpoint: { enabled: true } },
    include: { endpoint: true },
  });
  if (!delivery) return;
  await refuseInStandby();
  const { endpoint } = delivery;
  const waitMs = endpoint.notBefore ? await timeToRest(endpoint.id) : 0;
  if (waitMs > 0) return addJob(db(), "deliver-webhook", { deliveryId: id }, fromNow(waitMs));
  const [headers, lastTryAt] = [headersFor(delivery, endpoint), clockDate()];
  const result = await inTurn(endpoint.id, id, () =>
    postWebhook(new URL(endpoint.url), headers, delivery.body),
  );
  if (!result) return;
  const { delivered, summary, retryAfterMs = 0 } = result;
  const tries = delivery.tries + 1;
  const nextTryAt =
    delivered || tries >= MAX_TRIES ? null : fromNow(Math.max(retryAfterMs, retryDelay(tries)));
  const status = delivered ? "delivered" : nextTryAt ? "pending" : "failed";
  const lastResult = summary.slice(0, 300);
  const attempts = [
    ...attemptsOf(delivery),
    { at: lastTryAt.toISOString(), result: lastResult, url: endpoint.url },
  ].slice(-MAX_TRIES);
  await transaction(async (tx) => {
    await judgeEndpoint(tx, endpoint, result, tries);
    await tx.webhookDelivery.updateMany({
      where: { id },
      data: { status, tries, nextTryAt, lastTryAt, lastResult, attempts },
    });
    if (nextTryAt) await addJob(tx, "deliver-webhook", { deliveryId: id }, nextTryAt);
  });
}
