import { randomBytes } from "node:crypto";
import { z } from "zod";
import { AppError, conflict, notFound } from "@/lib/domain/errors";
import { isId, webUrl } from "@/lib/domain/input";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { db, newId, transaction } from "@/lib/platform/database";
import { seal } from "@/lib/vault/seal";
import { refusalOf } from "./post-webhook";

const MAX_ENDPOINTS = 20;

export const endpointInput = z.strictObject({ url: webUrl });

export interface EndpointView {
  id: string;
  url: string;
  createdAt: Date;
}

/** Returns the signing secret, which is not shown again. */
export async function createEndpoint(
  actor: Actor,
  url: string,
): Promise<{ id: string; url: string; secret: string }> {
  authorize(actor, "webhooks.manage");
  const refusal = refusalOf(new URL(url));
  if (refusal) throw new AppError(400, "private_address", refusal, { fields: { url: refusal } });
  const id = newId();
  const secret = `whsec_${randomBytes(32).toString("base64")}`;
  await transaction(async (tx) => {
    if ((await tx.webhookEndpoint.count()) >= MAX_ENDPOINTS) {
      throw conflict(
        "too_many_endpoints",
        `There can be at most ${MAX_ENDPOINTS} endpoints. Remove one first.`,
      );
    }
    await tx.webhookEndpoint.create({
      data: { id, url, secret: seal("webhook_endpoints.secret", id, secret) },
    });
    // The path and query may hold a secret of the receiver's.
    await recordEvent(tx, actor, { type: "webhook.created", details: { description: new URL(url).origin } });
  });
  return { id, url, secret };
}

export function listEndpoints(actor: Actor): Promise<EndpointView[]> {
  authorize(actor, "webhooks.manage");
  return db().webhookEndpoint.findMany({ omit: { secret: true }, orderBy: { id: "asc" } });
}

export async function deleteEndpoint(actor: Actor, id: string): Promise<void> {
  authorize(actor, "webhooks.manage");
  await transaction(async (tx) => {
    const endpoint = isId(id) ? await tx.webhookEndpoint.findUnique({ where: { id } }) : null;
    if (!endpoint) throw notFound("webhook endpoint");
    await tx.webhookEndpoint.deleteMany({ where: { id } });
    await recordEvent(tx, actor, {
      type: "webhook.deleted",
      details: { description: new URL(endpoint.url).origin },
    });
  });
}
