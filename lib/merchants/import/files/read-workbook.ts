// A streaming reader of our own. SheetJS holds a whole sheet in memory, which for 100,000 rows of 14 columns is
// 400 MB besides the server's own, and ExcelJS's streaming reader throws on an empty shared string.
import type { ReadOptions } from "@/lib/domain/import-options";
import { findHeader, hasHeader, MAX_TITLE_LINES } from "./find-header";
import { unreadable, type FileRow, type Table } from "./table";
import { cellReader, textCollector, type ShowCell, type StoredCell } from "./workbook-cells";
import { isOn, readOutline } from "./workbook-outline";
import { openParts, type Parts } from "./workbook-parts";

const MAX_COLUMNS = 500;

interface Workbook {
  parts: Parts;
  show: ShowCell;
}

function columnOf(address: string): number {
  let column = 0;
  for (const letter of address.replace(/[^a-z]/gi, "")) column = column * 26 + parseInt(letter, 36) - 9;
  return column - 1;
}

function place(row: FileRow, column: number, { text, doubt }: ReturnType<ShowCell>): void {
  if (column < 0 || column >= MAX_COLUMNS) return;
  if (doubt) (row.doubts ??= new Map()).set(column, doubt);
  if (text === "") return;
  while (row.cells.length < column) row.cells.push("");
  row.cells[column] = text;
}

async function* readRows({ parts, show }: Workbook, part: string, from = 1): AsyncGenerator<FileRow[]> {
  const rows: FileRow[] = [];
  const inline = textCollector();
  let current: FileRow = { row: 0, cells: [] };
  let [cell, column, inValue] = [null as StoredCell | null, -1, false];
  const open = (name: string, { r, t = "n", s, hidden }: Record<string, string>): void => {
    inline.open(name);
    inValue = name === "v";
    if (inValue && cell) cell.value = "";
    if (name === "f" && cell) cell.hasFormula = true;
    if (name === "row")
      [current, column] = [{ row: Number(r) || current.row + 1, cells: [], hidden: isOn(hidden) }, -1];
    if (name !== "c") return;
    cell = { type: t, style: Number(s ?? 0), value: null, inline: "", hasFormula: false };
    column = r ? columnOf(r) : column + 1;
  };
  const text = (piece: string): void =>
    void (inValue && cell ? (cell.value = `${cell.value}${piece}`) : inline.text(piece));
  const close = (name: string): void => {
    inline.close(name);
    inValue = false;
    if (name === "row" && current.row >= from) rows.push(current);
    if (name !== "c" || !cell) return;
    cell.inline = inline.take();
    place(current, column, show(cell));
    cell = null;
  };
  for await (const step of parts.walk(part, { open, close, text })) yield (void step, rows.splice(0));
}

async function firstRows(workbook: Workbook, part: string): Promise<FileRow[]> {
  const rows: FileRow[] = [];
  for await (const batch of readRows(workbook, part)) if (rows.push(...batch) >= MAX_TITLE_LINES) break;
  return rows.slice(0, MAX_TITLE_LINES).filter(({ cells }) => cells.length > 0);
}

/** The first sheet that has a header or, with none, the fullest. */
export async function readWorkbook(file: Buffer, options: ReadOptions): Promise<Table> {
  const parts = await openParts(file);
  const outline = await readOutline(parts);
  const workbook = { parts, show: await cellReader(parts, outline) };
  const sheets = [];
  for (const sheet of outline.visibleSheets)
    sheets.push({ ...sheet, lines: await firstRows(workbook, sheet.part) });
  const used = sheets.filter(({ lines }) => lines.length > 0);
  const chosen =
    used.find(({ lines }) => hasHeader(lines)) ?? used.toSorted((a, b) => b.lines.length - a.lines.length)[0];
  if (!chosen) throw unreadable("The workbook is empty.");
  const header = findHeader(chosen.lines, options);
  const warnings =
    used.length > 1
      ? [{ row: null, message: `The workbook has ${used.length} sheets. Only "${chosen.name}" was read.` }]
      : [];
  return {
    encoding: "xlsx",
    sheet: chosen.name,
    header,
    warnings,
    rows: () => readRows(workbook, chosen.part, header.row),
  };
}
