import type { ImportRow } from "@/generated/prisma/client";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { longDb, longPool, newId } from "@/lib/platform/database";
import { insertRows } from "@/lib/platform/postgres/insert-rows";
import { seal } from "@/lib/vault/seal";
import { hashSecret } from "@/lib/vault/secrets";
import { findCandidates, nameKey } from "./find-candidates";
import { ignoredColumns, type Header } from "./find-header";
import { outcomeOf, planRow } from "./plan-row";
import { readCsv, type CsvFile, type CsvRecord } from "./read-csv";
import { readRow } from "./read-row";
import { withSpool, type Upload } from "./spool";

export const BATCH_ROWS = 500;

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

function toRow(importId: string, { row, cells }: CsvRecord, header: Header): ImportRow {
  const place = { id: crypto.randomUUID(), importId, row };
  const values = readRow(cells, header);
  if (typeof values === "string") return { ...place, ...EMPTY, action: "error", message: values };
  const { gangwayId, refreshToken: token, ...fields } = values;
  const sealed = {
    refreshToken: token && seal("import_rows.refresh_token", place.id, token),
    tokenHash: token && hashSecret(token),
  };
  return { ...place, ...fields, ...sealed, merchantId: gangwayId, action: "create", message: null };
}

/** Says which earlier row of the file has the same value, where two may not. */
function repeatFinder(): (row: ImportRow) => string | null {
  const seen = new Map<string, number>();
  return (row) => {
    const keys = Object.entries({
      reference: row.reference,
      cybersource_merchant_id: row.cybersourceMerchantId?.toLowerCase(),
      refresh_token: row.tokenHash,
      "name and email": row.reference || row.cybersourceMerchantId || row.merchantId ? null : nameKey(row),
    }).flatMap(([what, value]) => (value ? [{ what, key: `${what} ${value}` }] : []));
    const repeat = keys.find(({ key }) => seen.has(key));
    if (repeat) return `It has the same ${repeat.what} as row ${seen.get(repeat.key)}.`;
    for (const { key } of keys) seen.set(key, row.row);
    return null;
  };
}

async function planAndKeep(rows: ImportRow[]): Promise<void> {
  const candidates = await findCandidates(longDb(), rows, false);
  for (const row of rows.filter(({ action }) => action !== "error")) {
    const plan = planRow(row, candidates);
    Object.assign(row, outcomeOf(row, plan));
    if (plan.action !== "error") row.merchantId = plan.action === "create" ? newId() : plan.merchant.id;
  }
  for (const row of rows) if (row.action === "error" || row.action === "unchanged") row.refreshToken = null;
  await insertRows(longPool(), "import_rows", rows);
}

async function* batches(importId: string, file: CsvFile): AsyncGenerator<ImportRow[]> {
  const findRepeat = repeatFinder();
  let batch: ImportRow[] = [];
  for await (const record of file.records()) {
    const row = toRow(importId, record, file.header);
    const message = row.action === "error" ? null : findRepeat(row);
    batch.push(message ? { ...row, action: "error", message } : row);
    if (batch.length < BATCH_ROWS) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

/** Each batch is read while the database takes the one before. */
async function stage(importId: string, file: CsvFile): Promise<void> {
  const source = batches(importId, file);
  for (let next = await source.next(); !next.done;) {
    [next] = await Promise.all([source.next(), planAndKeep(next.value)]);
  }
}

export async function discardImport(actor: Actor, id: string): Promise<void> {
  authorize(actor, "merchants.write");
  await longDb().import.deleteMany({ where: { id, state: { not: "running" } } });
}

/** Reads a whole file and works out what each row would do. No merchant changes. Returns the import's id. */
export function previewImport(actor: Actor, upload: Upload, fileName: string): Promise<string> {
  authorize(actor, "merchants.write");
  return withSpool(upload, async (bytes) => {
    const file = await readCsv(bytes);
    const id = newId();
    await longDb().import.create({
      data: { id, fileName, actor: {}, encoding: file.encoding, ignoredColumns: ignoredColumns(file.header) },
    });
    try {
      await stage(id, file);
    } catch (error) {
      await discardImport(actor, id);
      throw error;
    }
    return id;
  });
}
