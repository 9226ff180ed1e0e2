import { pipeline, Readable } from "node:stream";
import { CsvError, parse } from "csv-parse";
import type { TextEncoding } from "@/lib/domain/decode-text";
import { AppError } from "@/lib/domain/errors";
import { MAX_IMPORT_ROWS } from "@/lib/domain/import-limits";
import { tidy } from "@/lib/domain/tidy";
import { decoded, detectEncoding, unreadable } from "./detect-encoding";
import { CSV_OPTIONS, findHeader, type Header } from "./find-header";
import type { Bytes } from "./spool";

export interface CsvRecord {
  row: number;
  cells: string[];
}

export interface CsvFile {
  encoding: TextEncoding;
  header: Header;
  records: () => AsyncGenerator<CsvRecord>;
}

// An empty cell, a ruled line, or the fence around pasted text.
const FILLER = /^([-=_`]{3,})?$/;

type Text = () => AsyncGenerator<string>;

async function* after(offset: number, text: Text): AsyncGenerator<string> {
  for await (const chunk of text()) {
    yield chunk.slice(Math.max(0, offset));
    offset -= chunk.length;
  }
}

async function* readRecords(text: Text, header: Header): AsyncGenerator<CsvRecord> {
  const parser = parse({ ...CSV_OPTIONS, delimiter: header.delimiter });
  pipeline(Readable.from(after(header.offset, text), { highWaterMark: 1 }), parser, () => {});
  let row = header.row - 1;
  try {
    for await (const cells of parser as AsyncIterable<string[]>) {
      row++;
      const isHeader =
        cells.length === header.cells.length && cells.every((cell, at) => cell === header.cells[at]);
      if (!isHeader && !cells.every((cell) => FILLER.test(tidy(cell)))) yield { row, cells };
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The parser's own message quotes the cell, which may be a token.
    throw unreadable(
      `Row ${header.row + Number(error.records)} has a quote (") that is not closed, or is longer than 1 MB.`,
    );
  }
}

/** Counting line ends is quick, and only a file with too many of them needs its rows counted. */
async function refuseTooManyRows(text: Text, header: Header): Promise<void> {
  let count = 0;
  for await (const chunk of text()) count += chunk.match(/\r\n|\n|\r/g)?.length ?? 0;
  if (count <= MAX_IMPORT_ROWS) return;
  count = 0;
  for await (const { row } of readRecords(text, header)) {
    if (++count <= MAX_IMPORT_ROWS) continue;
    throw new AppError(
      413,
      "too_many_rows",
      `The file has more than ${MAX_IMPORT_ROWS.toLocaleString("en")} rows. Split it before row ${row}, and import each part.`,
    );
  }
}

/** Reads a CSV file as people save them, or says what is wrong with it as a whole. */
export async function readCsv(bytes: Bytes): Promise<CsvFile> {
  const encoding = await detectEncoding(bytes);
  const text: Text = () => decoded(bytes, encoding);
  let head = "";
  for await (const chunk of text()) if ((head += chunk).length >= 65_536) break;
  const header = findHeader(head.slice(0, 65_536));
  await refuseTooManyRows(text, header);
  return { encoding, header, records: () => readRecords(text, header) };
}
