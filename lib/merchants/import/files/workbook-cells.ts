import { dateToSerial, format, getFormatFromId, getFormatInfo, isValidFormat } from "numfmt";
import type { Doubt } from "./table";
import type { Outline } from "./workbook-outline";
import { readPart, type Parts } from "./workbook-parts";

/** A cell as the file has it. */
export interface StoredCell {
  type: string;
  style: number;
  /** Null if it has no value element at all. */
  value: string | null;
  /** The text of an inline string, which some writers repeat in `value`. */
  inline: string;
  hasFormula: boolean;
}

export type ShowCell = (cell: StoredCell) => { text: string; doubt?: Doubt };

interface CellFormat {
  pattern: string;
  isDate: boolean;
  dressesNumbers: boolean;
  dressesText: boolean;
}

const DAYS_FROM_1900_TO_1904 = 1462;
/** Excel's own limit. */
const MAX_PATTERN_LENGTH = 255;
const LENIENT = { throws: false, nbsp: false };

const unescaped = (text: string): string =>
  text.replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));

/** Collects the pieces of a rich text, less any reading aid. */
export function textCollector(): {
  open: (name: string) => void;
  text: (text: string) => void;
  close: (name: string) => void;
  take: () => string;
} {
  let [content, inText, inAid] = ["", false, false];
  const mark = (name: string, opens: boolean): void => {
    if (name === "rPh") inAid = opens;
    inText = opens && !inAid && name === "t";
  };
  return {
    open: (name) => mark(name, true),
    close: (name) => mark(name, false),
    text: (text) => void (inText && (content += text)),
    take: () => unescaped(([content, (content = "")] as const)[0]),
  };
}

async function readStrings(parts: Parts, part: string): Promise<string[]> {
  const strings: string[] = [];
  const collector = textCollector();
  const close = (name: string): void =>
    void (name === "si" ? strings.push(collector.take()) : collector.close(name));
  await readPart(parts, part, { ...collector, close });
  return strings;
}

function describeFormat(pattern: string | undefined): CellFormat | undefined {
  if (!pattern || pattern.length > MAX_PATTERN_LENGTH || !isValidFormat(pattern)) return undefined;
  const { type, isDate } = getFormatInfo(pattern);
  const isBare = /^(general|@)(;@)?$/i.test(pattern);
  return {
    pattern,
    isDate,
    // A number in scientific notation has lost digits that the file still has.
    dressesNumbers: !isBare && type !== "scientific" && type !== "text",
    dressesText: !isBare && pattern.includes("@"),
  };
}

/** Returns the number format of a cell style. Conditional and named styles have formats too, which are not these. */
async function readFormats(parts: Parts, part: string): Promise<(style: number) => CellFormat | undefined> {
  const [custom, ids] = [new Map<number, string | undefined>(), [] as number[]];
  let list = "";
  await readPart(parts, part, {
    open: (name, { numFmtId = "0", formatCode }) => {
      if (name === "numFmts" || name === "cellXfs") list = name;
      if (list === "numFmts" && name === "numFmt") custom.set(Number(numFmtId), formatCode);
      if (list === "cellXfs" && name === "xf") ids.push(Number(numFmtId));
    },
    close: (name) => void (name === list && (list = "")),
  });
  const known = new Map<number, CellFormat | undefined>();
  return (style) => {
    const id = ids[style] ?? 0;
    if (!known.has(id)) known.set(id, describeFormat(custom.get(id) ?? getFormatFromId(id)));
    return known.get(id);
  };
}

/** A spreadsheet keeps 15 digits. Further ones are true only if they cannot be a rounded number's. */
function showLongNumber(value: string): ReturnType<ShowCell> {
  const [number, isPlain] = [Number(value), /^\d{16,99}$/.test(value)];
  const text = isPlain ? value : number.toLocaleString("en", { useGrouping: false });
  const isNoDouble = isPlain && String(number) !== value && BigInt(number) !== BigInt(value);
  const isExact = !text.endsWith("0") && (Number.isSafeInteger(number) || isNoDouble);
  return isExact ? { text } : { text, doubt: "rounded" };
}

function showNumber(value: string, shape: CellFormat | undefined, from1904: boolean): ReturnType<ShowCell> {
  const number = Number(value);
  if (!Number.isFinite(number)) return { text: value };
  if (Math.abs(number) >= 1e15) return showLongNumber(value);
  if (!shape?.dressesNumbers)
    return { text: String(Number.isInteger(number) ? number : Number(number.toPrecision(15))) };
  if (!shape.isDate) return { text: format(shape.pattern, number, LENIENT) };
  const day = number + (from1904 ? DAYS_FROM_1900_TO_1904 : 0);
  const text = format(shape.pattern, day, { ...LENIENT, dateErrorNumber: false, overflow: "" });
  return { text: text || value, doubt: "date" };
}

function showIsoDate(value: string, shape: CellFormat | undefined): ReturnType<ShowCell> {
  const day = dateToSerial(value.split(/\D+/, 6).filter(Boolean).map(Number));
  return { text: shape?.isDate && day ? format(shape.pattern, day, LENIENT) : value, doubt: "date" };
}

/** Returns a function that gives a cell's text as the sheet shows it. */
export async function cellReader(parts: Parts, outline: Outline): Promise<ShowCell> {
  const strings = await readStrings(parts, outline.stringsPart);
  const formatOf = await readFormats(parts, outline.stylesPart);
  return ({ type, style, value: given, inline, hasFormula }) => {
    const [value, shape] = [given?.trim() ?? "", formatOf(style)];
    // A writer that cannot calculate stores no result, or a zero. An empty text is a result.
    const noResult = outline.uncalculated
      ? /^0?$/.test(value)
      : value === "" && (type !== "str" || given === null);
    if (hasFormula && noResult && !inline) return { text: "", doubt: "uncalculated" };
    if (value === "" && !inline) return { text: "" };
    if (type === "n" && value !== "") return showNumber(value, shape, outline.from1904);
    if (type === "d") return showIsoDate(value, shape);
    if (type === "b") return { text: /^(1|true)$/i.test(value) ? "TRUE" : "FALSE" };
    if (type === "e") return { text: value };
    const text = type === "s" ? (strings[Number(value)] ?? "") : inline || unescaped(given ?? "");
    return { text: text && shape?.dressesText ? format(shape.pattern, text, LENIENT) : text };
  };
}
