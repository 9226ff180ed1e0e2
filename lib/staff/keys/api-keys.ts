import * as z from "zod";
import { parseRange } from "@/lib/domain/address-ranges";
import { notFound } from "@/lib/domain/errors";
import { isId, optional, requiredLine } from "@/lib/domain/input";
import {
  API_SCOPES,
  authorize,
  describeActor,
  requireRecentSignIn,
  type Actor,
} from "@/lib/domain/permissions";
import { tidy } from "@/lib/domain/tidy";
import { clockDate, DAY, fromNow, hasPassed } from "@/lib/domain/time";
import { mailAdmins } from "@/lib/events/queue-mail";
import { recordEvent, subjectOfKey } from "@/lib/events/record-event";
import { appLink } from "@/lib/platform/config";
import { db, newId, transaction } from "@/lib/platform/database";
import { hashSecret, newSecret } from "@/lib/vault/secrets";

/** A key works through its last day, in UTC. */
const endOf = (day: string): Date => new Date(`${day}T23:59:59.999Z`);

export const apiKeyInput = z.object({
  name: requiredLine(100),
  scopes: z
    .array(z.enum(API_SCOPES, `Scopes are ${API_SCOPES.join(", ")}.`))
    .min(1, "Choose at least one scope."),
  expires: optional(
    z.iso
      .date("Use a date like 2027-06-30.")
      .refine((day) => !hasPassed(endOf(day)), "This date has passed. Choose today or later."),
  ),
  allowedRanges: z
    .string()
    .default("")
    .transform((text) =>
      tidy(text)
        .split(/[\s,;]+/)
        .filter(Boolean),
    )
    .refine(
      (ranges) => ranges.length <= 100 && ranges.every(parseRange),
      "Use up to 100 addresses or ranges, like 203.0.113.7 or 10.0.0.0/8.",
    ),
});

export interface ApiKeyView {
  id: string;
  name: string;
  hint: string;
  scopes: string[];
  createdAt: Date;
  lastUsedAt: Date | null;
  expiresAt: Date | null;
  allowedRanges: string[];
  revokedAt: Date | null;
}

/** Returns the key. Only its hash is kept, so it cannot be shown again. */
export async function createApiKey(
  actor: Actor,
  { name, scopes, expires, allowedRanges }: z.output<typeof apiKeyInput>,
): Promise<string> {
  authorize(actor, "keys.manage");
  requireRecentSignIn(actor);
  const key = `gw_${newSecret()}`;
  await transaction(async (tx) => {
    const data = {
      id: newId(),
      name,
      scopes: [...new Set(scopes)],
      hash: hashSecret(key),
      hint: key.slice(-4),
      expiresAt: expires ? endOf(expires) : null,
      allowedRanges,
    };
    await tx.apiKey.create({ data });
    await recordEvent(tx, actor, {
      type: "api_key.created",
      subject: subjectOfKey(data),
      details: { description: `${name} (${scopes.join(", ")})` },
    });
    await mailAdmins(tx, {
      subject: `A new API key was created: ${name}`,
      paragraphs: [
        `${describeActor(actor)} created the API key "${name}", with these scopes: ${data.scopes.join(", ")}.`,
        "If you did not expect this, revoke the key, and see on its page which merchants' tokens it has read.",
      ],
      button: { label: "Open the key", url: appLink(`/settings/api-keys/${data.id}`) },
    });
  });
  return key;
}

export function listApiKeys(actor: Actor, revoked = false): Promise<ApiKeyView[]> {
  authorize(actor, "keys.manage");
  const where = { revokedAt: revoked ? { not: null } : null };
  return db().apiKey.findMany({ where, omit: { hash: true }, orderBy: { id: "desc" } });
}

/** Finds a revoked key too. */
export async function getApiKey(actor: Actor, id: string): Promise<ApiKeyView> {
  authorize(actor, "keys.manage");
  const key = isId(id) && (await db().apiKey.findUnique({ where: { id }, omit: { hash: true } }));
  if (!key) throw notFound("API key");
  return key;
}

/** The keys that expire within two weeks. */
export function expiringApiKeys(): Promise<ApiKeyView[]> {
  return db().apiKey.findMany({
    where: { revokedAt: null, expiresAt: { gt: clockDate(), lt: fromNow(14 * DAY) } },
    omit: { hash: true },
  });
}

export async function revokeApiKey(actor: Actor, id: string): Promise<void> {
  authorize(actor, "keys.manage");
  if (!isId(id)) throw notFound("API key");
  await transaction(async (tx) => {
    const [key] = await tx.apiKey.updateManyAndReturn({
      where: { id, revokedAt: null },
      data: { revokedAt: clockDate() },
    });
    if (!key) throw notFound("API key");
    await recordEvent(tx, actor, {
      type: "api_key.revoked",
      subject: subjectOfKey(key),
      details: { description: key.name },
    });
  });
}
