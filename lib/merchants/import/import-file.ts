import { authorize, type Actor } from "@/lib/domain/permissions";
import { longPool } from "@/lib/platform/database";
import { applyRows, inImportTurn } from "./apply-rows";
import { ignoredColumns } from "./files/find-header";
import { withSpool, type Upload } from "./files/spool";
import { findCandidates } from "./find-candidates";
import { recordImport, sortedWarnings, type ImportReport } from "./import-report";
import { planRows, type PlannedRow, type Taken } from "./plan-rows";
import { readFile } from "./read-file";
import { forEachBatch, type Row } from "./to-rows";

function applyBatch(actor: Actor, rows: Row[], taken: Taken): Promise<PlannedRow[]> {
  return inImportTurn((client) => {
    // A second try must not meet the marks of the first.
    for (const [id, row] of taken) if (row >= (rows[0]?.row ?? 0)) taken.delete(id);
    return applyRows(client, actor, rows, taken);
  });
}

/** The whole import in one call, for the API. Nothing is kept for a preview, so each row is written once. */
export function importFile(
  actor: Actor,
  upload: Upload,
  { dryRun, encoding }: { dryRun: boolean; encoding?: string },
): Promise<ImportReport> {
  authorize(actor, "merchants.write");
  return withSpool(upload, async (bytes) => {
    const file = await readFile(bytes, { encoding });
    const counts = { create: 0, update: 0, unchanged: 0, error: 0 };
    const errors: ImportReport["errors"] = [];
    const taken: Taken = new Map();
    await forEachBatch(file, async (rows) => {
      const planned = dryRun
        ? planRows(rows, await findCandidates(longPool(), rows, false), taken)
        : await applyBatch(actor, rows, taken);
      for (const { row, action, message, warning } of planned) {
        counts[action]++;
        if (action === "error") errors.push({ row, message: message ?? "" });
        if (warning) file.warnings.push({ row, message: warning });
      }
    });
    if (!dryRun) await recordImport(longPool(), actor, counts);
    const ignored = ignoredColumns(file.header);
    return {
      created: counts.create,
      updated: counts.update,
      unchanged: counts.unchanged,
      errors,
      warnings: sortedWarnings(file.warnings),
      ...(ignored.length > 0 && { ignoredColumns: ignored }),
      ...(file.sheet !== null && { sheet: file.sheet }),
    };
  });
}
