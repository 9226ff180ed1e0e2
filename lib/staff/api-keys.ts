import { z } from "zod";
import { notFound } from "@/lib/domain/errors";
import { isId, requiredLine } from "@/lib/domain/input";
import { API_SCOPES, authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { db, newId, transaction } from "@/lib/platform/database";
import { hashSecret, newSecret } from "@/lib/vault/secrets";

export const apiKeyInput = z.object({
  name: requiredLine(100),
  scopes: z
    .array(z.enum(API_SCOPES, `Scopes are ${API_SCOPES.join(", ")}.`))
    .min(1, "Choose at least one scope."),
});

export interface ApiKeyView {
  id: string;
  name: string;
  hint: string;
  scopes: string[];
  createdAt: Date;
  lastUsedAt: Date | null;
}

/** Returns the key. Only its hash is kept, so it cannot be shown again. */
export async function createApiKey(
  actor: Actor,
  { name, scopes }: z.output<typeof apiKeyInput>,
): Promise<string> {
  authorize(actor, "keys.manage");
  const key = `gw_${newSecret()}`;
  await transaction(async (tx) => {
    const data = {
      id: newId(),
      name,
      scopes: [...new Set(scopes)],
      hash: hashSecret(key),
      hint: key.slice(-4),
    };
    await tx.apiKey.create({ data });
    await recordEvent(tx, actor, {
      type: "api_key.created",
      details: { description: `${name} (${scopes.join(", ")})` },
    });
  });
  return key;
}

export function listApiKeys(actor: Actor): Promise<ApiKeyView[]> {
  authorize(actor, "keys.manage");
  return db().apiKey.findMany({ where: { revokedAt: null }, omit: { hash: true }, orderBy: { id: "desc" } });
}

export async function revokeApiKey(actor: Actor, id: string): Promise<void> {
  authorize(actor, "keys.manage");
  if (!isId(id)) throw notFound("API key");
  await transaction(async (tx) => {
    const [key] = await tx.apiKey.updateManyAndReturn({
      where: { id, revokedAt: null },
      data: { revokedAt: new Date() },
    });
    if (!key) throw notFound("API key");
    await recordEvent(tx, actor, { type: "api_key.revoked", details: { description: key.name } });
  });
}
