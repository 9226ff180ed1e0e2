import { isInRange } from "@/lib/domain/address-ranges";
import type { KeyActor } from "@/lib/domain/permissions";
import { quickQuery } from "@/lib/platform/postgres/readiness";
import { runtime } from "@/lib/platform/runtime";
import { hashSecret } from "@/lib/vault/secrets";

export type KeyRefusal = "revoked" | "expired" | "elsewhere";

export interface KeyRow {
  hash: string;
  id: string;
  name: string;
  scopes: string[];
  ranges: string[];
  expired: boolean | null;
  revoked: boolean;
}

/** Plain SQL, prepared once: this runs before every token read. */
export async function loadKeys(hashes: string[]): Promise<Map<string, KeyRow>> {
  const text = `SELECT hash, id, name, scopes, allowed_ranges AS ranges, expires_at <= now() AS expired,
    revoked_at IS NOT NULL AS revoked FROM api_keys WHERE hash = ANY($1)`;
  const rows = await quickQuery<KeyRow>({ name: "find-keys", text, values: [hashes] });
  return new Map(rows.map((row) => [row.hash, row]));
}

function refusalOf({ revoked, expired, ranges }: KeyRow, address: string): KeyRefusal | undefined {
  if (revoked) return "revoked";
  if (expired) return "expired";
  if (ranges.length > 0 && !ranges.some((range) => isInRange(address, range))) return "elsewhere";
}

/** Asks the database every time, so that a revoked key stops at once on every instance. */
export async function authenticateKey(
  key: string,
  address: string,
): Promise<{ actor: KeyActor; refusal?: KeyRefusal } | undefined> {
  const row = await runtime().batches.apiKey(hashSecret(key));
  if (!row) return undefined;
  const { id, name: label, scopes } = row;
  return { actor: { type: "api_key", id, label, scopes, address }, refusal: refusalOf(row, address) };
}
