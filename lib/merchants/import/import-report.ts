import type pg from "pg";
import * as z from "zod";
import type { Import, ImportRow, RowAction } from "@/generated/prisma/client";
import { notFound } from "@/lib/domain/errors";
import { importWarning, type ImportWarning, type Layout } from "@/lib/domain/import-options";
import { isId } from "@/lib/domain/input";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { eventRow } from "@/lib/events/record-event";
import { db, pool } from "@/lib/platform/database";
import { insertRows } from "@/lib/platform/postgres/insert-rows";

export const importReport = z.object({
  created: z.number(),
  updated: z.number(),
  unchanged: z.number(),
  errors: z.array(
    z.object({ row: z.number().describe("The row number, as a spreadsheet shows it."), message: z.string() }),
  ),
  warnings: z
    .array(importWarning)
    .describe("Things to check. A row with a warning and no error is imported."),
  sheet: z.string().optional().describe("The sheet that was read, for a workbook."),
  ignoredColumns: z
    .array(z.string())
    .optional()
    .describe("Headers that were not understood, if there are any."),
});
export type ImportReport = z.output<typeof importReport>;

export const importQuery = z.object({
  show: z.enum(["create", "update", "unchanged", "error", "warning"]).optional(),
  cursor: z.coerce
    .number()
    .int()
    .min(1)
    .max(2 ** 30)
    .optional(),
});

export type RowView = Omit<ImportRow, "refreshToken" | "tokenHash">;

export interface ImportView extends Omit<Import, "actor" | "layout" | "warnings"> {
  layout: Layout | null;
  /** The first few. */
  warnings: ImportWarning[];
  counts: Record<RowAction | "warning", number>;
  /** The rows that have been added or updated so far. */
  applied: number;
  tokensToProve: number;
  rows: RowView[];
  nextCursor: string | null;
}

const PAGE = 50;

const WARNINGS_SHOWN = 10;

type Counts = Record<RowAction, number>;

export async function countRows(client: pg.Pool | pg.PoolClient, importId: string): Promise<Counts> {
  const sql = "SELECT action, count(*)::int FROM import_rows WHERE import_id = $1 GROUP BY 1";
  const { rows } = await client.query<[RowAction, number]>({
    text: sql,
    values: [importId],
    rowMode: "array",
  });
  return { create: 0, update: 0, unchanged: 0, error: 0, ...Object.fromEntries(rows) };
}

export function recordImport(
  client: pg.Pool | pg.PoolClient,
  actor: Actor,
  { create, update, unchanged, error }: Counts,
): Promise<void> {
  const description = `${create} added, ${update} updated, ${unchanged} unchanged, ${error} with errors`;
  return insertRows(client, "events", [
    eventRow(actor, { type: "merchants.imported", details: { description } }),
  ]);
}

/** Those about the whole file come first. */
export function sortedWarnings(warnings: ImportWarning[]): ImportWarning[] {
  return warnings.toSorted((a, b) => (a.row ?? 0) - (b.row ?? 0));
}

export async function getImport(
  actor: Actor,
  id: string,
  { show, cursor = 0 }: z.output<typeof importQuery>,
): Promise<ImportView> {
  authorize(actor, "merchants.write");
  const run = isId(id) ? await db().import.findFirst({ where: { id }, omit: { actor: true } }) : null;
  if (!run) throw notFound("import");
  const warned = { importId: id, warning: { not: null } };
  const [counts, warning, firstWarned, applied, tokensToProve, rows] = await Promise.all([
    countRows(pool(), id),
    db().importRow.count({ where: warned }),
    db().importRow.findMany({
      where: warned,
      select: { row: true, warning: true },
      orderBy: { row: "asc" },
      take: WARNINGS_SHOWN,
    }),
    db().importRow.count({
      where: { importId: id, row: { lte: run.doneThrough }, action: { in: ["create", "update"] } },
    }),
    db().pendingAdoption.count(),
    db().importRow.findMany({
      where: { ...(show === "warning" ? warned : { importId: id, action: show }), row: { gt: cursor } },
      omit: { refreshToken: true, tokenHash: true },
      orderBy: { row: "asc" },
      take: PAGE + 1,
    }),
  ]);
  const nextCursor = rows.length > PAGE ? String(rows[PAGE - 1]?.row) : null;
  const ofFile = (run.warnings as ImportWarning[]).slice(0, 2 * WARNINGS_SHOWN);
  const warnings = sortedWarnings([
    ...ofFile,
    ...firstWarned.map((found) => ({ row: found.row, message: found.warning ?? "" })),
  ]);
  return {
    ...run,
    layout: run.layout as Layout | null,
    warnings,
    counts: { ...counts, warning },
    applied,
    tokensToProve,
    rows: rows.slice(0, PAGE),
    nextCursor,
  };
}
