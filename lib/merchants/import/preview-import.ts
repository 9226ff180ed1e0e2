import { isDeepStrictEqual } from "node:util";
import type { ImportRow } from "@/generated/prisma/client";
import { conflict } from "@/lib/domain/errors";
import type { Layout, ReadOptions } from "@/lib/domain/import-options";
import { isId } from "@/lib/domain/input";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { longDb, longPool, newId } from "@/lib/platform/database";
import { insertRows } from "@/lib/platform/postgres/insert-rows";
import { open, seal } from "@/lib/vault/seal";
import { ignoredColumns } from "./files/find-header";
import { withSpool, type Upload } from "./files/spool";
import type { Bytes } from "./files/table";
import { findCandidates } from "./find-candidates";
import { planRows, type PlannedRow, type Taken } from "./plan-rows";
import { readFile } from "./read-file";
import { marksOf } from "./seen-marks";
import { forEachBatch } from "./to-rows";

export async function discardImport(actor: Actor, id: string): Promise<void> {
  authorize(actor, "merchants.write");
  await longDb().import.deleteMany({ where: { id, state: { not: "running" } } });
}

/** The import changes only what its preview showed, so each row keeps the marks of its merchant as it is now. */
function staged(
  importId: string,
  { merchant, changes, offersToken, summary, emptyCells, ...row }: PlannedRow,
): ImportRow {
  const seen = merchant && row.action === "update" ? marksOf(merchant) : null;
  return { importId, ...row, seen, refreshToken: offersToken ? row.refreshToken : null };
}

/** Works out what each row would do, and keeps that. No merchant changes. Returns the new import's id. */
async function stage(
  actor: Actor,
  bytes: Bytes,
  fileName: string,
  options: ReadOptions,
  keepFile: (id: string) => Promise<unknown>,
): Promise<string> {
  const file = await readFile(bytes, { ...options, mayAsk: true });
  const { encoding, layout, warnings } = file;
  const id = newId();
  const ignored = layout.noHeader ? [] : ignoredColumns(file.header);
  await longDb().import.create({
    data: { id, fileName, actor: {}, encoding, layout: { ...layout }, warnings, ignoredColumns: ignored },
  });
  const taken: Taken = new Map();
  try {
    await forEachBatch(file, async (rows) => {
      const planned = planRows(rows, await findCandidates(longPool(), rows, false), taken);
      await insertRows(
        longPool(),
        "import_rows",
        planned.map((row) => staged(id, row)),
      );
    });
    await keepFile(id);
  } catch (error) {
    await discardImport(actor, id);
    throw error;
  }
  return id;
}

async function keepChunks(importId: string, bytes: Bytes): Promise<void> {
  let place = 0;
  for await (const chunk of bytes()) {
    const id = newId();
    const content = seal("import_chunks.content", id, Buffer.from(chunk).toString("latin1"));
    await longPool().query(
      "INSERT INTO import_chunks (id, import_id, place, content) VALUES ($1, $2, $3, $4)",
      [id, importId, place++, content],
    );
  }
}

async function* keptChunks(importId: string): AsyncGenerator<Uint8Array> {
  const sql = "SELECT id, content FROM import_chunks WHERE import_id = $1 AND place = $2";
  for (let place = 0; ; place++) {
    const [chunk] = (await longPool().query<{ id: string; content: string }>(sql, [importId, place])).rows;
    if (!chunk) return;
    yield Buffer.from(open("import_chunks.content", chunk.id, chunk.content), "latin1");
  }
}

export function previewImport(actor: Actor, upload: Upload, fileName: string): Promise<string> {
  authorize(actor, "merchants.write");
  return withSpool(upload, (bytes) => stage(actor, bytes, fileName, {}, (id) => keepChunks(id, bytes)));
}

/** Reads the same file with other columns or another encoding. The new preview takes the place of the old. */
export async function previewAgain(actor: Actor, oldId: string, options: ReadOptions): Promise<string> {
  authorize(actor, "merchants.write");
  const old =
    isId(oldId) &&
    (await longDb().import.findFirst({ where: { id: oldId, state: "previewed", chunks: { some: {} } } }));
  if (!old) throw conflict("preview_gone", "This preview can no longer be changed. Upload the file again.");
  const handOver = (importId: string): Promise<unknown> =>
    longDb().importChunk.updateMany({ where: { importId: oldId }, data: { importId } });
  const id = await stage(actor, () => keptChunks(oldId), old.fileName, options, handOver);
  await discardImport(actor, oldId);
  return id;
}

/** The preview that was read with these options: this one if they are unchanged, or else a new one. */
export async function previewAsChosen(actor: Actor, id: string, options: ReadOptions): Promise<string> {
  authorize(actor, "merchants.write");
  if (options.columns?.name === undefined)
    throw conflict("no_name_column", "Choose which column holds the merchant's name.");
  const old = isId(id) ? await longDb().import.findFirst({ where: { id, state: "previewed" } }) : null;
  if (!old) return id;
  const { columns, noHeader } = (old.layout ?? {}) as Partial<Layout>;
  const chosen = [options.columns, options.noHeader, options.encoding ?? old.encoding];
  return isDeepStrictEqual(chosen, [columns, noHeader, old.encoding]) ? id : previewAgain(actor, id, options);
}
