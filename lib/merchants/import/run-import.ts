import { notFound } from "@/lib/domain/errors";
import { isId } from "@/lib/domain/input";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { fromNow, MINUTE } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db, isUniqueViolation, longTransaction, transaction, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { applyRows } from "./apply-rows";
import { countRows, reportOn, type ImportReport } from "./import-report";
import { BATCH_ROWS, discardImport, previewImport } from "./preview-import";
import type { Upload } from "./spool";

const IMPORT_LOCK = 7_426_003;

async function finish(tx: Tx, id: string, actor: Actor): Promise<void> {
  await tx.import.update({ where: { id }, data: { state: "done" } });
  await tx.importRow.updateMany({
    where: { importId: id, refreshToken: { not: null } },
    data: { refreshToken: null },
  });
  const { create, update, unchanged, error } = await countRows(tx, id);
  const description = `${create} added, ${update} updated, ${unchanged} unchanged, ${error} with errors`;
  await recordEvent(tx, actor, { type: "merchants.imported", details: { description } });
}

/** Says whether more is left. One batch at a time across all imports, so that the same file twice at once is safe. */
async function applyNextBatch(tx: Tx, id: string): Promise<boolean> {
  await tx.$executeRaw`SELECT pg_advisory_xact_lock(${IMPORT_LOCK})`;
  const run = await tx.import.findFirst({ where: { id, state: "running" } });
  if (!run) return false;
  const actor = run.actor as Actor;
  const [next] = await tx.$queryRaw<{ first: number | null }[]>`
    SELECT min(r.row) AS first FROM import_rows r WHERE import_id = ${id}::uuid AND r.row > ${run.doneThrough}`;
  if (!next?.first) return finish(tx, id, actor).then(() => false);
  // A range and not a limit: with no statistics on rows so new, PostgreSQL would sort all that are left.
  const doneThrough = next.first + BATCH_ROWS - 1;
  const rows = await tx.importRow.findMany({
    where: { importId: id, row: { gte: next.first, lte: doneThrough }, action: { in: ["create", "update"] } },
    omit: { refreshToken: true },
    orderBy: { row: "asc" },
  });
  if (rows.length > 0) await applyRows(tx, actor, rows);
  await tx.import.update({ where: { id }, data: { doneThrough } });
  return true;
}

/** Carries a started import to its end. Any process may, and several may at once. */
export async function runImport(id: string): Promise<void> {
  const next = (): Promise<boolean> => longTransaction((tx) => applyNextBatch(tx, id));
  // A merchant added by hand at this very moment can win a reference; planning again then finds it.
  while (await next().catch((error: Error) => (isUniqueViolation(error) ? next() : Promise.reject(error))));
}

/** Books a job too, which finishes the import if the process that calls `runImport` stops. */
export async function startImport(actor: Actor, id: string): Promise<void> {
  authorize(actor, "merchants.write");
  if (!isId(id) || !(await db().import.count({ where: { id } }))) throw notFound("import");
  const { type, label, address } = actor;
  const named = { type, label, address, ...("id" in actor && { id: actor.id }) };
  await transaction(async (tx) => {
    await tx.import.updateMany({
      where: { id, state: "previewed" },
      data: { state: "running", actor: named },
    });
    await addJob(tx, "run-import", { importId: id }, fromNow(MINUTE / 2));
  });
}

/** The whole import in one call, for the API. */
export async function importFile(actor: Actor, upload: Upload, dryRun: boolean): Promise<ImportReport> {
  const id = await previewImport(actor, upload, "API");
  if (!dryRun) await startImport(actor, id).then(() => runImport(id));
  const report = await reportOn(id);
  await discardImport(actor, id);
  return report;
}
