import { stringify } from "csv-stringify/sync";

/** A `verbatim` cell is a token, which a program must get exactly as it is. */
export type Cell = string | number | Date | { verbatim: string } | null | undefined;
export type Reader = "spreadsheet" | "program";
type Batches = AsyncIterable<Cell[][]> | Cell[][][];

// Also matches text that already starts with apostrophes, so that removing one always restores the original.
const FORMULA = /^'*[=+\-@\t\r＝＋－＠]/;
// Excel drops the leading zeros of a number, rounds a long one, and rewrites 1.10, 12E3 and 3-4.
const NUMBER_LIKE = /(0\d+|\d{12,}|\d+[-/.,:eE]\+?\d+([-/.]\d+)?)$/.source;
const DIGITS = new RegExp(`^${NUMBER_LIKE}`);
const MARKED_DIGITS = new RegExp(`^'+${NUMBER_LIKE}`);

/** A spreadsheet shows a cell that begins with an apostrophe as text, and does not run it. */
export function inert(text: string, reader: Reader = "program"): string {
  const needsMark =
    FORMULA.test(text) || MARKED_DIGITS.test(text) || (reader === "spreadsheet" && DIGITS.test(text));
  return needsMark ? `'${text}` : text;
}

export function withoutInertMark(text: string): string {
  return text.startsWith("'") && (FORMULA.test(text) || MARKED_DIGITS.test(text)) ? text.slice(1) : text;
}

function textOf(cell: Cell, reader: Reader): string {
  if (cell instanceof Date) return cell.toISOString();
  return typeof cell === "object" && cell !== null ? cell.verbatim : inert(String(cell ?? ""), reader);
}

function lines(rows: Cell[][], reader: Reader): string {
  const texts = rows.map((row) => row.map((cell) => textOf(cell, reader)));
  return stringify(texts, { record_delimiter: "windows", quoted_match: /[;\t\r\n]/ });
}

export async function* csvChunks(
  header: string[],
  batches: Batches,
  reader: Reader,
): AsyncGenerator<Uint8Array> {
  // Without the byte-order mark, Excel reads UTF-8 as the local code page.
  yield Buffer.from(`\ufeff${lines([header], reader)}`);
  for await (const rows of batches) yield Buffer.from(lines(rows, reader));
}

/** A download that asks for the next batch only when the reader has taken the last. */
export function csvResponse(
  filename: string,
  header: string[],
  batches: Batches,
  reader: Reader = "spreadsheet",
): Response {
  const source = csvChunks(header, batches, reader);
  const body = new ReadableStream<Uint8Array>({
    pull: async (controller) => {
      const next = await source.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
    cancel: async () => void (await source.return(undefined)),
  });
  return new Response(body, {
    headers: {
      "content-type": "text/csv; charset=utf-8",
      "content-disposition": `attachment; filename="${filename}"`,
      "cache-control": "no-store",
    },
  });
}
