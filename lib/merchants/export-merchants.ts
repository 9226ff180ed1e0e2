import { METADATA_PREFIX } from "@/lib/domain/import-options";
import type { MerchantFilter } from "@/lib/domain/merchant";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { db, longDb, longPool } from "@/lib/platform/database";
import { csvResponse, type Cell, type Reader } from "@/lib/platform/write-csv";
import { LINK_EXPIRY, READ_ONLY_COLUMNS } from "./import/files/find-header";
import { describeSelection, idBatches } from "./bulk/selection";
import { filterSql } from "./filter-sql";
import { SEEN_COLUMN, SEEN_SQL } from "./import/seen-marks";

export const IDENTITY_COLUMNS = ["name", "email", "reference", "cybersource_merchant_id"];

/** A backend that makes up a key for each merchant must not make the file endless. */
const MAX_METADATA_COLUMNS = 200;

const iso = (column: string): string =>
  `to_char(${column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

/** The database writes the cells, in the header's order, which is several times as fast as building each merchant's view. */
const ROWS = `
  SELECT to_json(ARRAY[m.name, m.email, m.reference, m.cybersource_merchant_id, m.locale, m.id::text, m.status::text, m.condition_code,
    (SELECT string_agg(DISTINCT scope COLLATE "C", ' ') FROM unnest(c.reply_scopes || c.claim_scopes) scope),
    ${["c.access_expires_at", "c.refresh_expires_at", "c.connected_at", "c.last_refreshed_at"].map(iso).join()},
    CASE WHEN m.status <> 'pending' THEN NULL WHEN m.link_expires_at <= now() THEN 'link_expired' ELSE m.step::text END,
    ${["m.invited_at", "m.emailed_at", "m.opened_at"].map(iso).join()}]
    || ARRAY(SELECT m.metadata ->> key FROM unnest($2::text[]) key) || ${iso("m.link_expires_at")} || ${SEEN_SQL}) AS cells
  FROM unnest($1::uuid[]) WITH ORDINALITY v(id, place) JOIN merchants m USING (id) LEFT JOIN connections c ON c.merchant_id = m.id
  ORDER BY place`;

async function* batches(filter: MerchantFilter, keys: string[]): AsyncGenerator<Cell[][]> {
  for await (const ids of idBatches({ filter }, 500))
    yield (await longPool().query<{ cells: Cell[] }>(ROWS, [ids, keys])).rows.map(({ cells }) => cells);
}

/** The keys that most of these merchants have, in alphabetical order. */
export async function metadataKeys(filter: MerchantFilter): Promise<string[]> {
  const rows = await longDb().$queryRaw<{ key: string }[]>`
    SELECT key FROM merchants m LEFT JOIN connections c ON c.merchant_id = m.id, jsonb_object_keys(m.metadata) key
    WHERE m.metadata <> '{}' AND ${await filterSql(filter)} GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT ${MAX_METADATA_COLUMNS}`;
  return rows.map(({ key }) => key).sort();
}

/** Holds no token and no link. */
export async function exportMerchants(
  actor: Actor,
  filter: MerchantFilter,
  reader: Reader,
): Promise<Response> {
  authorize(actor, "merchants.export");
  await recordEvent(db(), actor, {
    type: "merchants.exported",
    details: { description: describeSelection({ filter }) },
  });
  const keys = await metadataKeys(filter);
  return csvResponse(
    "merchants.csv",
    [
      ...IDENTITY_COLUMNS,
      "locale",
      "gangway_id",
      ...READ_ONLY_COLUMNS,
      ...keys.map((key) => METADATA_PREFIX + key),
      LINK_EXPIRY,
      SEEN_COLUMN,
    ],
    batches(filter, keys),
    reader,
  );
}

export function importTemplate(): Response {
  return csvResponse("merchants-template.csv", [...IDENTITY_COLUMNS, "refresh_token"], []);
}
