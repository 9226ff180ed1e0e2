import type pg from "pg";
import { derivedColumns } from "@/lib/connections/merchant-record";
import type { Actor } from "@/lib/domain/permissions";
import { eventRow } from "@/lib/events/record-event";
import { isUniqueViolation, longPool } from "@/lib/platform/database";
import { insertRows } from "@/lib/platform/postgres/insert-rows";
import { findCandidates } from "./find-candidates";
import { planRows, type PlannedRow, type Taken } from "./plan-rows";
import type { Row } from "./to-rows";

const IMPORT_LOCK = 7_426_003;

const UPDATE = `
  UPDATE merchants m SET name = v.name, email = v.email, reference = v.reference, locale = v.locale,
    cybersource_merchant_id = v."cybersourceMerchantId", cybersource_merchant_key = v."cybersourceMerchantKey",
    search_text = v."searchText", imported_token_hash = v."importedTokenHash"
  FROM json_to_recordset($1::json) AS v(id uuid, name text, email text, reference text, locale text,
    "cybersourceMerchantId" text, "cybersourceMerchantKey" text, "searchText" text, "importedTokenHash" text)
  WHERE m.id = v.id AND m.id = ANY($2::uuid[])`;

// A ciphertext has no comma, and splitting one long text is much quicker than parsing an array or JSON.
const OFFER_TOKENS = `
  INSERT INTO pending_adoptions (merchant_id, import_row_id, refresh_token)
  SELECT * FROM unnest($1::uuid[], $2::uuid[], string_to_array($3, ','))
  ON CONFLICT (merchant_id) DO UPDATE SET import_row_id = excluded.import_row_id,
    refresh_token = excluded.refresh_token, tries = 0, next_try_at = now()`;

function merchantOf(row: PlannedRow): object {
  const { name, email, reference, cybersourceMerchantId, locale, tokenHash } = row.merchant
    ? { ...row.merchant, ...row.changes }
    : row;
  const fields = { id: row.merchantId, name: name ?? "", email, reference, cybersourceMerchantId, locale };
  return { ...fields, ...derivedColumns(fields), importedTokenHash: row.tokenHash ?? tokenHash };
}

async function write(client: pg.PoolClient, actor: Actor, rows: PlannedRow[]): Promise<void> {
  const ids = (some: PlannedRow[]): (string | null)[] => some.map(({ merchantId }) => merchantId);
  const created = rows.filter(({ action }) => action === "create");
  const updated = rows.filter(({ action }) => action === "update");
  if (updated.length > 0) {
    await client.query(UPDATE, [JSON.stringify(updated.map(merchantOf)), ids(updated)]);
    // As when editing, a link that went to the old address is not repeated to the new one unasked.
    const readdressed = ids(updated.filter(({ changes }) => changes?.email));
    await client.query("UPDATE invitations SET remind_at = NULL WHERE merchant_id = ANY($1::uuid[])", [
      readdressed,
    ]);
  }
  await insertRows(client, "merchants", created.map(merchantOf));
  const offers = rows.filter(({ offersToken, refreshToken }) => offersToken && refreshToken);
  await client.query(OFFER_TOKENS, [
    ids(offers),
    offers.map(({ id }) => id),
    offers.map((row) => row.refreshToken).join(),
  ]);
  const events = [...created, ...updated].map(({ action, merchantId, message }) => {
    const details = { description: ["By import.", message].filter(Boolean).join(" ") };
    return eventRow(actor, {
      type: action === "create" ? "merchant.created" : "merchant.updated",
      merchantId,
      details,
    });
  });
  await insertRows(client, "events", events);
}

/** Plans the rows against the merchants as they are now, and writes what they change. */
export async function applyRows(
  client: pg.PoolClient,
  actor: Actor,
  rows: Row[],
  taken: Taken,
  previewed = false,
): Promise<PlannedRow[]> {
  const planned = planRows(rows, await findCandidates(client, rows, true), taken, previewed);
  await write(client, actor, planned);
  return planned;
}

/** One batch at a time across all imports, so that the same file twice at once is safe. */
export async function inImportTurn<T>(
  work: (client: pg.PoolClient) => Promise<T>,
  mayRetry = true,
): Promise<T> {
  const client = await longPool().connect();
  try {
    await client.query("BEGIN");
    await client.query("SELECT pg_advisory_xact_lock($1)", [IMPORT_LOCK]);
    const result = await work(client);
    await client.query("COMMIT");
    client.release();
    return result;
  } catch (error) {
    client.release(true);
    // A merchant added by hand at this very moment can win a reference. Planning again then finds it.
    if (mayRetry && isUniqueViolation(error)) return inImportTurn(work, false);
    throw error;
  }
}
