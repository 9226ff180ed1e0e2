import { randomBytes } from "node:crypto";
import * as z from "zod";
import type { WebhookEndpoint } from "@/generated/prisma/client";
import { refuseUnseenChanges, showList, type Edit, type Shown } from "@/lib/domain/edits";
import { AppError, conflict, notFound } from "@/lib/domain/errors";
import type { EventType } from "@/lib/domain/events";
import { isId, webUrl } from "@/lib/domain/input";
import { authorize, requireRecentSignIn, type Actor } from "@/lib/domain/permissions";
import { DAY, fromNow, hasPassed } from "@/lib/domain/time";
import { WEBHOOK_TYPES } from "@/lib/domain/webhooks";
import { recordEvent } from "@/lib/events/record-event";
import { db, longTransaction, newId, transaction, type Tx } from "@/lib/platform/database";
import { open, seal } from "@/lib/vault/seal";
import { refusalOf } from "./post-webhook";
import { requeueUndelivered } from "./webhook-deliveries";

const MAX_ENDPOINTS = 20;

export const endpointInput = z.strictObject({
  url: webUrl,
  types: z
    .array(z.enum(WEBHOOK_TYPES, `The types are ${WEBHOOK_TYPES.join(", ")}.`))
    .min(1, "Choose at least one type.")
    .nullish()
    .describe("The event types to send. If omitted or null, every type is sent, including future ones."),
});

export const endpointChanges = endpointInput
  .extend({ enabled: z.boolean().describe("While false, events wait. They are sent when it is true again.") })
  .partial();

export const endpointView = z.object({
  id: z.string(),
  url: z.url(),
  types: z.array(z.string()),
  enabled: z.boolean(),
  failingSince: z.iso.datetime().nullable(),
  previousSecretExpiresAt: z.iso
    .datetime()
    .nullable()
    .describe(
      "Until when the secret from before the last rotation signs too. Another rotation ends it at once.",
    ),
  createdAt: z.iso.datetime(),
});

export type EndpointView = z.output<typeof endpointView>;

function toView({
  id,
  url,
  types,
  enabled,
  failingSince,
  previousUntil,
  createdAt,
}: WebhookEndpoint): EndpointView {
  const times = {
    failingSince: failingSince?.toISOString() ?? null,
    previousSecretExpiresAt: previousUntil && !hasPassed(previousUntil) ? previousUntil.toISOString() : null,
    createdAt: createdAt.toISOString(),
  };
  return { id, url, types: types.length > 0 ? types : WEBHOOK_TYPES, enabled, ...times };
}

/** An endpoint as its form shows it. */
export function showEndpoint({ url, types }: Pick<EndpointView, "url" | "types">): Shown {
  return { url, types: showList(types) };
}

const newSigningSecret = (): string => `whsec_${randomBytes(32).toString("base64")}`;

function refusePrivate(url: string | undefined): void {
  const refusal = url && refusalOf(new URL(url));
  if (refusal) throw new AppError(400, "private_address", refusal, { fields: { url: refusal } });
}

/** The path and query may hold a secret of the receiver's, so only the origin is recorded. */
function record(tx: Tx, actor: Actor, type: EventType, url: string): Promise<void> {
  return recordEvent(tx, actor, { type, details: { description: new URL(url).origin } });
}

async function lockEndpoint(tx: Tx, id: string): Promise<WebhookEndpoint> {
  if (
    !isId(id) ||
    !(await tx.$executeRaw`SELECT 1 FROM webhook_endpoints WHERE id = ${id}::uuid FOR NO KEY UPDATE`)
  )
    throw notFound("webhook endpoint");
  return tx.webhookEndpoint.findUniqueOrThrow({ where: { id } });
}

/** Returns the signing secret too, which is not shown again. */
export function createEndpoint(
  actor: Actor,
  { url, types }: z.output<typeof endpointInput>,
): Promise<EndpointView & { secret: string }> {
  authorize(actor, "webhooks.manage");
  refusePrivate(url);
  requireRecentSignIn(actor);
  const [id, secret] = [newId(), newSigningSecret()];
  return transaction(async (tx) => {
    if ((await tx.webhookEndpoint.count()) >= MAX_ENDPOINTS)
      throw conflict(
        "too_many_endpoints",
        `There can be at most ${MAX_ENDPOINTS} endpoints. Remove one first.`,
      );
    const data = {
      id,
      url,
      types: [...new Set(types)],
      secret: seal("webhook_endpoints.secret", id, secret),
    };
    const endpoint = await tx.webhookEndpoint.create({ data });
    await record(tx, actor, "webhook.created", url);
    return { ...toView(endpoint), secret };
  });
}

export function updateEndpoint(
  actor: Actor,
  id: string,
  { url, types, enabled }: z.output<typeof endpointChanges>,
  edit?: Edit,
): Promise<EndpointView> {
  authorize(actor, "webhooks.manage");
  refusePrivate(url);
  return longTransaction(async (tx) => {
    const before = await lockEndpoint(tx, id);
    if (edit) refuseUnseenChanges(edit, showEndpoint(toView(before)));
    const moves = url !== undefined && url !== before.url;
    if (moves) requireRecentSignIn(actor);
    const freshStart = (enabled && !before.enabled) || moves;
    const data = {
      url,
      enabled,
      types: types === undefined ? undefined : [...new Set(types)],
      ...(freshStart && { failingSince: null }),
    };
    const endpoint = await tx.webhookEndpoint.update({ where: { id }, data });
    if (freshStart) await requeueUndelivered(tx, id);
    await record(tx, actor, "webhook.updated", endpoint.url);
    return toView(endpoint);
  });
}

/** Webhooks are signed with both secrets for 24 hours, so that the receiver can switch without rejecting any. */
export function rotateSecret(actor: Actor, id: string): Promise<{ secret: string }> {
  authorize(actor, "webhooks.manage");
  requireRecentSignIn(actor);
  const secret = newSigningSecret();
  return transaction(async (tx) => {
    const endpoint = await lockEndpoint(tx, id);
    const previousSecret = seal(
      "webhook_endpoints.previous_secret",
      id,
      open("webhook_endpoints.secret", id, endpoint.secret),
    );
    const data = {
      secret: seal("webhook_endpoints.secret", id, secret),
      previousSecret,
      previousUntil: fromNow(DAY),
    };
    await tx.webhookEndpoint.update({ where: { id }, data });
    await record(tx, actor, "webhook.secret_rotated", endpoint.url);
    return { secret };
  });
}

export async function listEndpoints(actor: Actor): Promise<EndpointView[]> {
  authorize(actor, "webhooks.manage");
  return (await db().webhookEndpoint.findMany({ orderBy: { id: "asc" } })).map(toView);
}

export async function deleteEndpoint(actor: Actor, id: string): Promise<void> {
  authorize(actor, "webhooks.manage");
  await longTransaction(async (tx) => {
    const { url } = await lockEndpoint(tx, id);
    await tx.webhookEndpoint.delete({ where: { id } });
    await record(tx, actor, "webhook.deleted", url);
  });
}
