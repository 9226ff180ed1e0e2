import type pg from "pg";
import { notFound } from "@/lib/domain/errors";
import { isId } from "@/lib/domain/input";
import { authorize, nameOnly, type Actor } from "@/lib/domain/permissions";
import { fromNow, MINUTE } from "@/lib/domain/time";
import { db, transaction } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { applyRows, inImportTurn } from "./apply-rows";
import { countRows, recordImport } from "./import-report";
import { BATCH_ROWS, type Row } from "./to-rows";

// A range and not a limit: with no statistics on rows so new, PostgreSQL would sort all that are left. The lock
// makes a key rotation wait for the tokens' copies, and so find them.
const NEXT_ROWS = `
  SELECT id, r.row, action, message, NULL AS warning, merchant_id AS "merchantId", name, email, reference, locale, metadata, seen,
    cybersource_merchant_id AS "cybersourceMerchantId", refresh_token AS "refreshToken", token_hash AS "tokenHash"
  FROM import_rows r WHERE import_id = $1 AND r.row >= $2 AND r.row < $2 + ${BATCH_ROWS} AND action IN ('create', 'update')
  ORDER BY r.row FOR SHARE`;

// A merchant that an earlier row stands for must not be matched again by its name.
const TAKEN = `
  SELECT r.merchant_id AS id, r.row FROM unnest($2::text[]) v(name)
  JOIN merchants m ON name_key(m.name) COLLATE "C" = name_key(v.name),
  LATERAL (SELECT * FROM import_rows WHERE merchant_id = m.id OFFSET 0) r
  WHERE r.import_id = $1 AND r.row < $3 AND r.action <> 'error'`;

async function finish(client: pg.PoolClient, id: string, actor: Actor): Promise<void> {
  await client.query("UPDATE imports SET state = 'done' WHERE id = $1", [id]);
  await client.query(
    "UPDATE import_rows SET refresh_token = NULL WHERE import_id = $1 AND refresh_token IS NOT NULL",
    [id],
  );
  await recordImport(client, actor, await countRows(client, id));
}

/** Plans the rows again, because merchants may have changed since the preview. Says whether more is left. */
async function applyNextBatch(client: pg.PoolClient, id: string): Promise<boolean> {
  const {
    rows: [run],
  } = await client.query<{ actor: Actor; first: number | null }>(
    `SELECT actor, (SELECT min(r.row) FROM import_rows r WHERE import_id = $1 AND r.row > done_through) AS first
     FROM imports WHERE id = $1 AND state = 'running'`,
    [id],
  );
  if (!run) return false;
  if (!run.first) return finish(client, id, run.actor).then(() => false);
  const { rows } = await client.query<Row>(NEXT_ROWS, [id, run.first]);
  const earlier = await client.query<{ id: string; row: number }>(TAKEN, [
    id,
    [...new Set(rows.map(({ name }) => name))],
    run.first,
  ]);
  const planned = await applyRows(
    client,
    run.actor,
    rows,
    new Map(earlier.rows.map((found) => [found.id, found.row])),
    true,
  );
  for (const [at, { id: rowId, action, message, merchantId }] of planned.entries()) {
    if (action === rows[at]?.action && merchantId === rows[at].merchantId) continue;
    await client.query("UPDATE import_rows SET action = $2, message = $3, merchant_id = $4 WHERE id = $1", [
      rowId,
      action,
      message,
      merchantId,
    ]);
  }
  await client.query("UPDATE imports SET done_through = $2 WHERE id = $1", [id, run.first + BATCH_ROWS - 1]);
  return true;
}

/** Carries a started import to its end. Any process may, and several may at once. */
export async function runImport(id: string): Promise<void> {
  while (await inImportTurn((client) => applyNextBatch(client, id)));
}

/** Books a job too, which finishes the import if the process that calls `runImport` stops. */
export async function startImport(actor: Actor, id: string): Promise<void> {
  authorize(actor, "merchants.write");
  if (!isId(id) || !(await db().import.count({ where: { id } }))) throw notFound("import");
  await transaction(async (tx) => {
    await tx.import.updateMany({
      where: { id, state: "previewed" },
      data: { state: "running", actor: nameOnly(actor) },
    });
    await tx.importChunk.deleteMany({ where: { importId: id } });
    await addJob(tx, "run-import", { importId: id }, fromNow(MINUTE / 2));
  });
}
