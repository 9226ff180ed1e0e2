import { viewMerchants } from "@/lib/connections/merchant-record";
import { METADATA_PREFIX } from "@/lib/domain/import-options";
import type { MerchantFilter, MerchantView } from "@/lib/domain/merchant";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { db, longDb } from "@/lib/platform/database";
import { csvResponse, type Cell, type Reader } from "@/lib/platform/write-csv";
import { READ_ONLY_COLUMNS } from "./import/files/find-header";
import { describeSelection, idBatches } from "./bulk/selection";
import { filterSql } from "./filter-sql";

const IDENTITY = ["name", "email", "reference", "cybersource_merchant_id"];

/** A backend that makes up a key for each merchant must not make the file endless. */
const MAX_METADATA_COLUMNS = 200;

function cellsOf(merchant: MerchantView, keys: string[]): Cell[] {
  const { name, email, reference, cybersourceMerchantId, locale, id, status, condition, scopes } = merchant;
  const facts = [
    merchant.accessTokenExpiresAt,
    merchant.refreshTokenExpiresAt,
    merchant.connectedAt,
    merchant.lastRefreshedAt,
    merchant.step,
    merchant.invitedAt,
    merchant.emailedAt,
    merchant.openedAt,
  ];
  return [
    name,
    email,
    reference,
    cybersourceMerchantId,
    locale,
    id,
    status,
    condition?.code,
    scopes.join(" "),
    ...facts,
    ...keys.map((key) => (Object.hasOwn(merchant.metadata, key) ? merchant.metadata[key] : null)),
  ];
}

async function* batches(filter: MerchantFilter, keys: string[]): AsyncGenerator<Cell[][]> {
  for await (const ids of idBatches({ filter }, 500))
    yield (await viewMerchants(longDb(), ids)).map((merchant) => cellsOf(merchant, keys));
}

/** The keys that most of these merchants have, in alphabetical order. */
async function metadataKeys(filter: MerchantFilter): Promise<string[]> {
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
    [...IDENTITY, "locale", "gangway_id", ...READ_ONLY_COLUMNS, ...keys.map((key) => METADATA_PREFIX + key)],
    batches(filter, keys),
    reader,
  );
}

export function importTemplate(): Response {
  return csvResponse("merchants-template.csv", [...IDENTITY, "refresh_token"], []);
}
