import type pg from "pg";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { config } from "@/lib/platform/config";
import { db, longPool } from "@/lib/platform/database";
import { messageOf } from "@/lib/domain/errors";
import { runningProcesses } from "@/lib/platform/heartbeat";
import type { Problem } from "@/lib/platform/settings/environment";
import { encrypt } from "@/lib/vault/cipher";
import { open, seal, SEALED_FIELDS, type SealedField } from "@/lib/vault/seal";

interface Column {
  field: SealedField;
  table: string;
  column: string;
  key: string;
}

interface Sealed {
  id: string;
  value: string;
}

const COLUMNS: Column[] = Object.entries(SEALED_FIELDS).map(([field, key]) => {
  const [table = "", column = ""] = field.split(".");
  return { field: field as SealedField, table, column, key };
});

const keyIdIn = (column: string): string => `split_part(substr(${column}, 1, 48), '.', 2)`;

type Sample = Sealed & { field: SealedField; keyId: string };

/** Returns one ciphertext for each key in the first `rows` of each column. Columns that a pending migration has yet to add are skipped. */
export async function sampleCiphertexts(
  client: pg.Pool | pg.PoolClient,
  rows: number | "ALL" = "ALL",
): Promise<Sample[]> {
  const present = await client.query<{ field: string }>(
    "SELECT table_name || '.' || column_name AS field FROM information_schema.columns WHERE table_schema = 'public'",
  );
  const samples: Sample[] = [];
  for (const { field, table, column, key } of COLUMNS) {
    if (!present.rows.some((row) => row.field === field)) continue;
    const found = await client.query<Sample>(
      `SELECT '${field}' AS field, ${key}::text AS id, ${column} AS value, "keyId" FROM
       (SELECT ${keyIdIn(column)} AS "keyId", min(ctid) AS first_ctid FROM (SELECT ctid, ${column} FROM ${table} LIMIT ${rows}) first
        WHERE ${column} IS NOT NULL GROUP BY 1) samples, LATERAL (SELECT * FROM ${table} WHERE ctid = first_ctid LIMIT 1) sample`,
    );
    samples.push(...found.rows);
  }
  return samples;
}

const PROOF = ["installation.key_check", "proof"] as const;

/** Reads it through JSON, so that this runs before the migration that adds it. */
async function storedProofs(): Promise<string[]> {
  const text = "SELECT to_jsonb(i) -> 'key_proofs' AS proofs FROM installation i";
  return (await longPool().query<{ proofs: string[] | null }>(text)).rows[0]?.proofs ?? [];
}

function opens(proof: string): boolean {
  try {
    return open(...PROOF, proof) !== "";
  } catch {
    return false;
  }
}

/**
 * Notes each key that may come into use. Call it only when `findKeyProblems` has found none: a proof that does not
 * open is then of a key that nothing needs.
 */
export async function recordKeys(): Promise<void> {
  const [proofs, keys] = [await storedProofs(), config().encryptionKeys];
  const [stale, ids] = [
    proofs.filter((proof) => !opens(proof)),
    proofs.filter(opens).map((proof) => proof.split(".")[1]),
  ];
  const wanted = proofs.length > 0 && stale.length === 0 ? keys.slice(0, 1) : keys;
  const added = wanted
    .filter(({ id }) => !ids.includes(id))
    .map((key) => encrypt(key, { field: PROOF[0], id: PROOF[1] }, "gangway"));
  if (added.length + stale.length > 0)
    await db().$executeRaw`
      UPDATE installation SET key_proofs = ARRAY(SELECT unnest(key_proofs || ${added}::text[]) EXCEPT SELECT unnest(${stale}::text[]))`;
}

/** Tries each key that the data uses, and says what is wrong with those that fail. All rows are read only if a proof fails. */
export async function findKeyProblems(): Promise<Problem[]> {
  const problems = new Map<string, string>();
  const proofs = await storedProofs();
  const rows = proofs.length > 0 && proofs.every(opens) ? 200 : "ALL";
  for (const { field, id, value, keyId } of await sampleCiphertexts(longPool(), rows)) {
    try {
      open(field, id, value);
    } catch (error) {
      if (!problems.has(keyId)) problems.set(keyId, messageOf(error));
    }
  }
  return [...problems.values()].map((message) => ({ setting: "ENCRYPTION_KEYS", message }));
}

/** Re-encrypts one column. A value that changed meanwhile is skipped, so that newer data is not overwritten. */
async function resealColumn(
  target: Column,
  keyId: string,
  report: (done: number, total: number) => void,
): Promise<number> {
  const { field, table, column, key } = target;
  const { rows: stale } = await longPool().query<{ id: string }>(
    `SELECT ${key}::text AS id FROM ${table} WHERE ${keyIdIn(column)} <> $1`,
    [keyId],
  );
  for (let at = 0; at < stale.length; at += 200) {
    const { rows } = await longPool().query<Sealed>(
      `SELECT ${key}::text AS id, ${column} AS value FROM ${table} WHERE ${key} = ANY($1) AND ${column} IS NOT NULL`,
      [stale.slice(at, at + 200).map((row) => row.id)],
    );
    const ids = rows.map((row) => row.id);
    await longPool().query(
      `WITH free AS (SELECT ${key} AS id FROM ${table} WHERE ${key} = ANY($1) FOR NO KEY UPDATE SKIP LOCKED)
       UPDATE ${table} t SET ${column} = v.new FROM free, unnest($2::text[], $3::text[], $4::text[]) v(id, old, new)
       WHERE t.${key} = free.id AND v.id = free.id::text AND t.${column} = v.old`,
      [
        ids,
        ids,
        rows.map((row) => row.value),
        rows.map((row) => seal(field, row.id, open(field, row.id, row.value))),
      ],
    );
    report(Math.min(at + 200, stale.length), stale.length);
  }
  return stale.length;
}

/** Re-encrypts everything under the first key. Each batch commits alone, so it can be stopped and run again. */
export async function rotateKeys(
  actor: Actor,
  report: (field: string, done: number, total: number) => void,
): Promise<string> {
  authorize(actor, "keys.manage");
  const keyId = config().encryptionKeys[0]?.id ?? "";
  const behind = (await runningProcesses()).find((other) => other.keyIds[0] !== keyId);
  if (behind) {
    throw new Error(
      `A Gangway process on ${behind.hostname} does not have "${keyId}" as its first key. ` +
        "Restart every process with the same ENCRYPTION_KEYS, then run this again.",
    );
  }
  for (const target of COLUMNS) {
    while (await resealColumn(target, keyId, (done, total) => report(target.field, done, total)));
  }
  await db().installation.updateMany({ data: { keyProofs: [seal(...PROOF, "gangway")] } });
  await recordEvent(db(), actor, { type: "keys.rotated", details: { description: `To ${keyId}` } });
  return keyId;
}
