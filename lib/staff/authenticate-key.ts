import type { KeyActor } from "@/lib/domain/permissions";
import { batched } from "@/lib/platform/postgres/batched";
import { pool } from "@/lib/platform/database";
import { hashSecret } from "@/lib/vault/secrets";

interface KeyRow {
  hash: string;
  id: string;
  name: string;
  scopes: string[];
  stale: boolean;
}

// Plain SQL, prepared once: this runs before every token read.
const findKey = batched(async (hashes) => {
  const { rows } = await pool().query<KeyRow>({
    name: "find-keys",
    text: `SELECT hash, id, name, scopes, coalesce(last_used_at < now() - interval '1 minute', true) AS stale
           FROM api_keys WHERE hash = ANY($1) AND revoked_at IS NULL`,
    values: [hashes],
  });
  const stale = rows.filter((row) => row.stale).map((row) => row.id);
  if (stale.length > 0)
    await pool().query("UPDATE api_keys SET last_used_at = now() WHERE id = ANY($1)", [stale]);
  return new Map(rows.map((row) => [row.hash, row]));
});

/** Asks the database every time, so that a revoked key stops at once on every instance. */
export async function authenticateKey(key: string, address?: string): Promise<KeyActor | null> {
  const row = await findKey(hashSecret(key));
  return row ? { type: "api_key", id: row.id, label: row.name, scopes: row.scopes, address } : null;
}
