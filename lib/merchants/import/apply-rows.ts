import type pg from "pg";
import { derivedColumns } from "@/lib/connections/merchant-record";
import type { Progress } from "@/lib/domain/groups";
import type { Actor } from "@/lib/domain/permissions";
import { recordEvents, type MerchantEvent } from "@/lib/events/record-event";
import { FORGET_OLD_ADDRESS, oldLinkWithdrawn } from "@/lib/onboarding/mail-results";
import { isUniqueViolation, longPool } from "@/lib/platform/database";
import { insertRows } from "@/lib/platform/postgres/insert-rows";
import { findCandidates } from "./find-candidates";
import { planRows, type PlannedRow, type Taken } from "./plan-rows";
import type { Row } from "./to-rows";

// A batch need not wait for the disk. The commit that records the end of the import or its job, or that precedes the
// use of a token, does wait, and makes all earlier batches durable too. The two sizes let PostgreSQL add names to the
// search index in fewer, larger steps.
const TAKE_TURN = `
  SELECT pg_advisory_xact_lock(7426003), set_config('synchronous_commit', 'off', true),
    set_config('gin_pending_list_limit', '16MB', true), set_config('work_mem', '64MB', true)`;

const UPDATE = `
  UPDATE merchants m SET name = v.name, email = v.email, reference = v.reference, locale = v.locale, metadata = m.metadata || v.metadata,
    cybersource_merchant_id = v."cybersourceMerchantId", cybersource_merchant_key = v."cybersourceMerchantKey",
    search_text = v."searchText", imported_token_hash = v."importedTokenHash",
    progress = CASE WHEN m.step = 'not_invited' THEN coalesce(v.progress, m.progress) ELSE m.progress END
  FROM json_to_recordset($1::json) AS v(id uuid, name text, email text, reference text, locale text, metadata jsonb,
    "cybersourceMerchantId" text, "cybersourceMerchantKey" text, "searchText" text, "importedTokenHash" text, progress text)
  WHERE m.id = v.id AND m.id = ANY($2::uuid[])`;

// A ciphertext has no comma, and splitting one long text is much quicker than parsing an array or JSON.
const OFFER_TOKENS = `
  INSERT INTO pending_adoptions (merchant_id, import_row_id, refresh_token)
  SELECT unnest($1::uuid[]), unnest($2::uuid[]), string_to_table($3, ',')`;

function merchantOf(row: PlannedRow): object {
  const { name, email, reference, cybersourceMerchantId, locale, tokenHash } = row.merchant
    ? { ...row.merchant, ...row.changes }
    : row;
  const fields = { id: row.merchantId, name: name ?? "", email, reference, cybersourceMerchantId, locale };
  return {
    ...fields,
    ...derivedColumns(fields),
    importedTokenHash: row.tokenHash ?? tokenHash,
    metadata: row.metadata ?? {},
    progress: hasOffer(row) ? ("token" satisfies Progress) : null,
  };
}

const idsOf = (rows: PlannedRow[]): (string | null)[] => rows.map(({ merchantId }) => merchantId);
const hasOffer = ({ offersToken, refreshToken }: PlannedRow): boolean => Boolean(offersToken && refreshToken);

const NOTE_CORRECTED = `
  SELECT graphile_worker.add_job('identity-corrected', json_build_object('merchantId', merchant_id))
  FROM cases WHERE merchant_id = ANY($1::uuid[]) AND open AND code = 'merchant_id_mismatch'`;

/** Returns the events for the links that this withdrew. */
async function updateMerchants(client: pg.PoolClient, rows: PlannedRow[]): Promise<MerchantEvent[]> {
  if (rows.length === 0) return [];
  await client.query(UPDATE, [JSON.stringify(rows.map(merchantOf)), idsOf(rows)]);
  await client.query(NOTE_CORRECTED, [idsOf(rows.filter(({ changes }) => changes?.cybersourceMerchantId))]);
  const lost = await client.query<{ id: string }>(FORGET_OLD_ADDRESS, [
    idsOf(rows.filter(({ changes }) => changes?.email)),
  ]);
  await client.query("DELETE FROM pending_adoptions WHERE merchant_id = ANY($1::uuid[])", [
    idsOf(rows.filter(hasOffer)),
  ]);
  return lost.rows.map(oldLinkWithdrawn);
}

function offersOf(rows: PlannedRow[]): unknown[] {
  const offers = rows.filter(hasOffer);
  return [
    idsOf(offers),
    offers.map(({ id }) => id),
    Buffer.from(offers.map((row) => row.refreshToken).join(), "latin1"),
  ];
}

function eventOf({ action, merchantId, summary }: PlannedRow): MerchantEvent {
  const type = action === "create" ? "merchant.created" : "merchant.updated";
  return { type, merchantId, description: `By import. ${summary ?? ""}`.trim() };
}

async function write(client: pg.PoolClient, actor: Actor, rows: PlannedRow[]): Promise<void> {
  const created = rows.filter(({ action }) => action === "create");
  const updated = rows.filter(({ action }) => action === "update");
  const withdrawals = await updateMerchants(client, updated);
  // The tokens are prepared while the database inserts the merchants.
  const inserting = insertRows(client, "merchants", created.map(merchantOf));
  const offers = offersOf(rows);
  await inserting;
  await client.query(OFFER_TOKENS, offers);
  await recordEvents(client, actor, [...[...created, ...updated].map(eventOf), ...withdrawals]);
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
    await client.query(TAKE_TURN);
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
