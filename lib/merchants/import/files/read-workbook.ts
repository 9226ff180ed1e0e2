import path from "node:path";
import type { ReadOptions } from "@/lib/domain/import-options";
import { findHeader, hasHeader, MAX_TITLE_LINES, shown } from "./find-header";
import { unreadable, wrongKind, type FileRow, type Table } from "./table";
import { openParts, readPart, type Parts } from "./workbook-parts";

const MAX_COLUMNS = 500;

interface Workbook {
  parts: Parts;
  strings: string[];
  /** For each cell style, the digits that a format such as 00000 pads a number to. */
  padding: number[];
}

const unescaped = (text: string): string =>
  text.replace(/_x([\dA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));

/** Collects the text of a cell or a shared string, less its formula and any reading aid. */
function textCollector(): {
  open: (name: string) => void;
  text: (text: string) => void;
  close: (name: string) => void;
  take: () => string;
} {
  let [content, inValue, inAid] = ["", false, false];
  const mark = (name: string, opens: boolean): void => {
    if (name === "rPh") inAid = opens;
    inValue = opens && !inAid && (name === "t" || name === "v");
  };
  return {
    open: (name) => mark(name, true),
    close: (name) => mark(name, false),
    text: (text) => void (inValue && (content += text)),
    take: () => unescaped(([content, (content = "")] as const)[0]),
  };
}

async function readStrings(parts: Parts): Promise<string[]> {
  const strings: string[] = [];
  const collector = textCollector();
  const close = (name: string): void =>
    void (name === "si" ? strings.push(collector.take()) : collector.close(name));
  await readPart(parts, "xl/sharedStrings.xml", { ...collector, close });
  return strings;
}

async function readPadding(parts: Parts): Promise<number[]> {
  const [formats, padding] = [new Map<string | undefined, number>(), [] as number[]];
  await readPart(parts, "xl/styles.xml", {
    open: (name, { numFmtId, formatCode = "" }) => {
      if (name === "numFmt" && /^0{2,30}$/.test(formatCode)) formats.set(numFmtId, formatCode.length);
      if (name === "cellXfs") padding.length = 0;
      if (name === "xf") padding.push(formats.get(numFmtId) ?? 0);
    },
  });
  return padding;
}

async function visibleSheets(parts: Parts): Promise<{ name: string; part: string }[]> {
  const targets = new Map<string | undefined, string>();
  await readPart(parts, "xl/_rels/workbook.xml.rels", {
    open: (_, { Id, Target = "" }) => targets.set(Id, path.posix.resolve("/xl", Target).slice(1)),
  });
  const sheets: { name: string; part: string }[] = [];
  await readPart(parts, "xl/workbook.xml", {
    open: (tag, { name = "", state = "visible", ...others }) => {
      const id = Object.entries(others).find(([attribute]) => attribute.endsWith(":id"))?.[1];
      if (tag === "sheet" && state === "visible")
        sheets.push({ name: shown(name), part: targets.get(id) ?? "" });
    },
  });
  return sheets;
}

/** A number as the sheet shows it. One that Excel has rounded to 15 digits is written so that it is noticed. */
function cellText(
  { strings, padding }: Workbook,
  { t: type = "n", s: style }: Record<string, string>,
  value: string,
): string {
  if (type === "s") return strings[Number(value)] ?? "";
  if (type !== "n" || value === "") return value;
  const number = Number(value);
  return Math.abs(number) >= 1e15
    ? number.toExponential(5).toUpperCase()
    : String(number).padStart(padding[Number(style)] ?? 0, "0");
}

const columnOf = (address: string): number =>
  [...address.replace(/\d/g, "")].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1;

async function* readRows(workbook: Workbook, part: string, from = 1): AsyncGenerator<FileRow[]> {
  const rows: FileRow[] = [];
  const collector = textCollector();
  let current: FileRow = { row: 0, cells: [] };
  let [cell, column] = [{} as Record<string, string>, -1];
  const open = (name: string, attributes: Record<string, string>): void => {
    if (name === "row") [current, column] = [{ row: Number(attributes.r) || current.row + 1, cells: [] }, -1];
    if (name === "c") [cell, column] = [attributes, attributes.r ? columnOf(attributes.r) : column + 1];
    collector.open(name);
  };
  const close = (name: string): void => {
    collector.close(name);
    if (name === "row" && current.row >= from) rows.push(current);
    const text = name === "c" ? cellText(workbook, cell, collector.take()) : "";
    if (text === "" || column >= MAX_COLUMNS) return;
    while (current.cells.length < column) current.cells.push("");
    current.cells[column] = text;
  };
  for await (const step of workbook.parts.walk(part, { open, close, text: collector.text }))
    yield (void step, rows.splice(0));
}

async function firstRows(workbook: Workbook, part: string): Promise<FileRow[]> {
  const rows: FileRow[] = [];
  for await (const batch of readRows(workbook, part)) if (rows.push(...batch) >= MAX_TITLE_LINES) break;
  return rows.slice(0, MAX_TITLE_LINES).filter(({ cells }) => cells.length > 0);
}

/** The first sheet that has a header or, with none, the fullest. */
export async function readWorkbook(file: Buffer, options: ReadOptions): Promise<Table> {
  const parts = await openParts(file);
  if (!parts.has("xl/workbook.xml"))
    throw wrongKind("This is not an Excel .xlsx workbook. Save it as .xlsx or CSV, and import that.");
  const workbook = { parts, strings: await readStrings(parts), padding: await readPadding(parts) };
  const sheets = [];
  for (const sheet of await visibleSheets(parts))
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
