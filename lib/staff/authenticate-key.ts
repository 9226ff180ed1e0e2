import type { KeyActor } from "@/lib/domain/permissions";
import { batched } from "@/lib/platform/postgres/batched";
import { quickQuery } from "@/lib/platform/postgres/readiness";
import { hashSecret } from "@/lib/vault/secrets";

interface KeyRow {
  hash: string;
  id: string;
  name: string;
  scopes: string[];
}

// Plain SQL, prepared once: this runs before every token read.
const findKey = batched(async (hashes) => {
  const text = "SELECT hash, id, name, scopes FROM api_keys WHERE hash = ANY($1) AND revoked_at IS NULL";
  const rows = await quickQuery<KeyRow>({ name: "find-keys", text, values: [hashes] });
  return new Map(rows.map((row) => [row.hash, row]));
});

/** Asks the database every time, so that a revoked key stops at once on every instance. */
export async function authenticateKey(key: string, address?: string): Promise<KeyActor | null> {
  const row = await findKey(hashSecret(key));
  return row ? { type: "api_key", id: row.id, label: row.name, scopes: row.scopes, address } : null;
}
