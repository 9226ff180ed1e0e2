import type { ImportRow } from "@/generated/prisma/client";
import { seal } from "@/lib/vault/seal";
import { hashSecret } from "@/lib/vault/secrets";
import type { FileRow, Header, Table } from "./files/table";
import { readRow } from "./read-row";

export const BATCH_ROWS = 1000;

/** A file's row as it is planned and applied. Its token is sealed. */
export type Row = Omit<ImportRow, "importId">;

const EMPTY = {
  merchantId: null,
  name: null,
  email: null,
  reference: null,
  cybersourceMerchantId: null,
  locale: null,
  refreshToken: null,
  tokenHash: null,
};

function toRow(given: FileRow, header: Header): Row {
  const read = readRow(given, header);
  const place = { id: crypto.randomUUID(), row: given.row, warning: null };
  if ("error" in read) return { ...place, ...EMPTY, action: "error", message: read.error };
  const { gangwayId, refreshToken: token, ...fields } = read.values;
  const refreshToken = token && seal("import_rows.refresh_token", place.id, token);
  return {
    ...place,
    ...fields,
    warning: read.warning ?? null,
    refreshToken,
    tokenHash: token && hashSecret(token),
    merchantId: gangwayId,
    action: "create",
    message: null,
  };
}

/** Says which earlier row of the file has the same value, where two may not. */
function repeatFinder(): (row: Row) => string | null {
  const seen = new Map<string, number>();
  return (row) => {
    const keys = Object.entries({
      reference: row.reference,
      cybersource_merchant_id: row.cybersourceMerchantId?.toLowerCase(),
      refresh_token: row.tokenHash?.slice(0, 22),
      "name and email":
        row.reference || row.cybersourceMerchantId || row.merchantId
          ? null
          : `${row.name?.toLowerCase()}\n${row.email}`,
      // The copy keeps a key from holding on to the piece of the file that its value was cut from.
    }).flatMap(([what, value]) =>
      value ? [{ what, key: Buffer.from(`${what.length} ${value}`).toString() }] : [],
    );
    const repeat = keys.find(({ key }) => seen.has(key));
    if (repeat) return `It has the same ${repeat.what} as row ${seen.get(repeat.key)}.`;
    for (const { key } of keys) seen.set(key, row.row);
    return null;
  };
}

async function* batchesOf({ rows, header }: Table): AsyncGenerator<Row[]> {
  const findRepeat = repeatFinder();
  const batch: Row[] = [];
  for await (const piece of rows()) {
    for (const given of piece) {
      const row = toRow(given, header);
      const message = row.action === "error" ? null : findRepeat(row);
      if (batch.push(message ? { ...row, action: "error", message } : row) === BATCH_ROWS)
        yield batch.splice(0);
    }
  }
  if (batch.length > 0) yield batch;
}

/** Each batch is read while the database takes the one before. */
export async function forEachBatch(table: Table, take: (rows: Row[]) => Promise<void>): Promise<void> {
  const source = batchesOf(table);
  for (let next = await source.next(); !next.done;)
    [, next] = await Promise.all([take(next.value), source.next()]);
}
