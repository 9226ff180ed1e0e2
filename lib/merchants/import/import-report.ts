import { z } from "zod";
import type { Import, ImportRow, RowAction } from "@/generated/prisma/client";
import { notFound } from "@/lib/domain/errors";
import { isId } from "@/lib/domain/input";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { db, type Tx } from "@/lib/platform/database";

export const importReport = z.object({
  created: z.number(),
  updated: z.number(),
  unchanged: z.number(),
  errors: z.array(
    z.object({ row: z.number().describe("As a spreadsheet numbers it."), message: z.string() }),
  ),
  ignoredColumns: z
    .array(z.string())
    .optional()
    .describe("Headers that were not understood, if there are any."),
});
export type ImportReport = z.output<typeof importReport>;

export const importQuery = z.object({
  show: z.enum(["create", "update", "unchanged", "error"]).optional(),
  cursor: z.coerce
    .number()
    .int()
    .min(1)
    .max(2 ** 30)
    .optional(),
});

export type RowView = Omit<ImportRow, "refreshToken" | "tokenHash">;

export interface ImportView extends Omit<Import, "actor"> {
  counts: Record<RowAction, number>;
  /** The rows that have been added or updated so far. */
  applied: number;
  tokensToProve: number;
  rows: RowView[];
  nextCursor: string | null;
}

const PAGE = 50;

export async function countRows(tx: Tx, importId: string): Promise<Record<RowAction, number>> {
  const groups = await tx.importRow.groupBy({ by: ["action"], where: { importId }, _count: true });
  return {
    create: 0,
    update: 0,
    unchanged: 0,
    error: 0,
    ...Object.fromEntries(groups.map((group) => [group.action, group._count])),
  };
}

export async function reportOn(importId: string): Promise<ImportReport> {
  const { create, update, unchanged } = await countRows(db(), importId);
  const { ignoredColumns } = await db().import.findUniqueOrThrow({ where: { id: importId } });
  const errors = await db().$queryRaw<ImportReport["errors"]>`
    SELECT r.row, r.message FROM import_rows r WHERE import_id = ${importId}::uuid AND action = 'error' ORDER BY r.row`;
  return {
    created: create,
    updated: update,
    unchanged,
    errors,
    ...(ignoredColumns.length > 0 && { ignoredColumns }),
  };
}

export async function getImport(
  actor: Actor,
  id: string,
  { show, cursor = 0 }: z.output<typeof importQuery>,
): Promise<ImportView> {
  authorize(actor, "merchants.write");
  const run = isId(id) ? await db().import.findFirst({ where: { id }, omit: { actor: true } }) : null;
  if (!run) throw notFound("import");
  const [counts, applied, tokensToProve, rows] = await Promise.all([
    countRows(db(), id),
    db().importRow.count({
      where: { importId: id, row: { lte: run.doneThrough }, action: { in: ["create", "update"] } },
    }),
    db().pendingAdoption.count(),
    db().importRow.findMany({
      where: { importId: id, action: show, row: { gt: cursor } },
      omit: { refreshToken: true, tokenHash: true },
      orderBy: { row: "asc" },
      take: PAGE + 1,
    }),
  ]);
  const nextCursor = rows.length > PAGE ? String(rows[PAGE - 1]?.row) : null;
  return { ...run, counts, applied, tokensToProve, rows: rows.slice(0, PAGE), nextCursor };
}
