import { isInRange } from "@/lib/domain/address-ranges";
import type { KeyActor } from "@/lib/domain/permissions";
import { batched } from "@/lib/platform/postgres/batched";
import { quickQuery } from "@/lib/platform/postgres/readiness";
import { hashSecret } from "@/lib/vault/secrets";

export type KeyRefusal = "unknown" | "expired" | "elsewhere";

interface KeyRow {
  hash: string;
  id: string;
  name: string;
  scopes: string[];
  ranges: string[];
  expired: boolean | null;
}

// Plain SQL, prepared once: this runs before every token read.
const findKey = batched(async (hashes) => {
  const text = `SELECT hash, id, name, scopes, allowed_ranges AS ranges, expires_at <= now() AS expired
    FROM api_keys WHERE hash = ANY($1) AND revoked_at IS NULL`;
  const rows = await quickQuery<KeyRow>({ name: "find-keys", text, values: [hashes] });
  return new Map(rows.map((row) => [row.hash, row]));
});

/** Asks the database every time, so that a revoked key stops at once on every instance. */
export async function authenticateKey(key: string, address = ""): Promise<KeyActor | KeyRefusal> {
  const row = await findKey(hashSecret(key));
  if (!row) return "unknown";
  if (row.expired) return "expired";
  if (row.ranges.length > 0 && !row.ranges.some((range) => isInRange(address, range))) return "elsewhere";
  return { type: "api_key", id: row.id, label: row.name, scopes: row.scopes, address: address || undefined };
}
