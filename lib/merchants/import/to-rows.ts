import { setImmediate as nextTurn } from "node:timers/promises";
import type { ImportRow } from "@/generated/prisma/client";
import { seal } from "@/lib/vault/seal";
import { hashSecret } from "@/lib/vault/secrets";
import type { FileRow, Header, Table } from "./files/table";
import { readExported, readRow } from "./read-row";

export const BATCH_ROWS = 1000;

/** A file's row as it is planned and applied. Its token is sealed. */
export type Row = Omit<ImportRow, "importId"> & { emptyCells?: string[] };

function toRow(given: FileRow, header: Header): Row {
  const read = readRow(given, header);
  const { values, warning = null } = "error" in read ? {} : read;
  const [id, token = null] = [crypto.randomUUID(), values?.refreshToken];
  return {
    id,
    row: given.row,
    action: values ? "create" : "error",
    message: "error" in read ? read.error : null,
    warning,
    merchantId: values?.gangwayId ?? null,
    name: values?.name ?? null,
    email: values?.email ?? null,
    reference: values?.reference ?? null,
    cybersourceMerchantId: values?.cybersourceMerchantId ?? null,
    locale: values?.locale ?? null,
    metadata: values?.metadata ?? null,
    refreshToken: token && seal("import_rows.refresh_token", id, token),
    tokenHash: token && hashSecret(token),
    ...(values?.gangwayId ? readExported(given, header) : { seen: null }),
  };
}

/** The values that no two rows of a file may share, by the name that an error gives them. */
const UNIQUE: [string, (row: Row) => string | null | undefined][] = [
  ["reference", (row) => row.reference],
  ["cybersource_merchant_id", (row) => row.cybersourceMerchantId?.toLowerCase()],
  ["refresh_token", (row) => row.tokenHash?.slice(0, 22)],
  [
    "name and email",
    ({ reference, cybersourceMerchantId, merchantId, name, email }) =>
      reference || cybersourceMerchantId || merchantId ? null : `${name?.toLowerCase()}\n${email}`,
  ],
];

/** Returns a function that says which earlier row of the file has the same unique value. */
function repeatFinder(): (row: Row) => string | null {
  const seen = new Map<string, number>();
  return (row) => {
    const keys: string[] = [];
    for (const [what, valueOf] of UNIQUE) {
      const value = valueOf(row);
      if (!value) continue;
      // Joining makes a copy, so that the key does not keep the whole chunk of the file in memory.
      const key = [what.length, value].join(" ");
      if (seen.has(key)) return `It has the same ${what} as row ${seen.get(key)}.`;
      keys.push(key);
    }
    for (const key of keys) seen.set(key, row.row);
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
      // Pausing often lets the previous batch send its next query as soon as the database is ready for it.
      if (batch.length % 20 === 0) await nextTurn();
    }
  }
  if (batch.length > 0) yield batch;
}

/** Each batch is read while the database writes the previous one. */
export async function forEachBatch(table: Table, take: (rows: Row[]) => Promise<void>): Promise<void> {
  const source = batchesOf(table);
  for (let next = await source.next(); !next.done;)
    [, next] = await Promise.all([take(next.value), source.next()]);
}
