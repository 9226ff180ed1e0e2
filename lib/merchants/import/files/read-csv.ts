import { ENCODING_LABELS, type ReadOptions } from "@/lib/domain/import-options";
import { tidy } from "@/lib/domain/tidy";
import { checkEncodingName, decoded, detectEncoding } from "./detect-encoding";
import { findHeader, MAX_TITLE_LINES } from "./find-header";
import { recordReader } from "./parse-csv";
import { unreadable, type Bytes, type FileRow, type Header, type Table } from "./table";

const DELIMITERS = [",", ";", "\t", "|"];
const MAX_ROW_LENGTH = 1024 * 1024;

type Text = () => AsyncGenerator<string>;

interface Line extends FileRow {
  offset: number;
  delimiter: string;
}

/** Each of the first lines, read with each separator. */
function firstLines(head: string): Line[] {
  const starts = [0, ...Array.from(head.matchAll(/\r\n|\n|\r/g), (end) => end.index + end[0].length)];
  // Excel does not show its sep= line as a row.
  const hidden = /^"?sep=/i.test(head) ? 1 : 0;
  return starts.slice(hidden, MAX_TITLE_LINES).flatMap((offset, line) =>
    DELIMITERS.map((delimiter) => {
      const cells = recordReader(delimiter)(head, offset, true)?.cells ?? [];
      return { offset, delimiter, cells, row: line + 1 };
    }),
  );
}

/** A line break is fine in a note, but a field that holds one and a separator too has swallowed a row. */
function swallowsRows(cells: string[], { columns, delimiter }: Line & Header): boolean {
  return Object.entries(columns).some(([field, at]) => {
    const cell = field.startsWith("metadata.") || at === undefined ? undefined : cells[at];
    return cell?.includes(delimiter) && /[\r\n]/.test(cell);
  });
}

async function* readRows(text: Text, header: Line & Header): AsyncGenerator<FileRow[]> {
  // In a list of names alone, a comma is part of the name.
  const read = recordReader(header.cells.length === 1 ? "\x1f" : header.delimiter);
  let [pending, skip, row] = ["", header.offset, header.row];
  function take(last: boolean): FileRow[] {
    const rows: FileRow[] = [];
    let at = 0;
    for (let record; at < pending.length && (record = read(pending, at, last)); at = record.end)
      rows.push({
        row: row++,
        cells: record.cells,
        runsOn: record.runsOn || (header.cells.length > 1 && swallowsRows(record.cells, header)),
      });
    pending = pending.slice(at);
    if (pending.length > (last ? 0 : MAX_ROW_LENGTH))
      throw unreadable(`Row ${row} has a quote (") that is not closed, or is longer than 1 MB.`);
    return rows;
  }
  for await (const chunk of text()) {
    pending += skip > 0 ? chunk.slice(skip) : chunk;
    skip -= chunk.length;
    yield take(false);
  }
  // MS-DOS programs end a file with Ctrl-Z.
  pending = pending.replace("\x1a", "");
  yield take(true);
}

/** Shows how the guess reads, so that a wrong one is seen at once. */
async function describeGuess({ encoding, header, rows }: Table): Promise<string> {
  const samples: string[] = [];
  for await (const batch of rows()) {
    const names = batch.map(({ cells }) => tidy(cells[header.columns.name ?? 0] ?? ""));
    samples.push(...names.filter((name) => /[^ -~]/.test(name) && name.length <= 80));
    if (samples.length >= 3) break;
  }
  const names = samples.slice(0, 3).map((name) => `"${name.replace(/\p{Cc}/gu, "?")}"`);
  const reading = names.length > 0 ? ` Names read like this: ${names.join(", ")}.` : "";
  return `The file does not say its encoding, so it was read as ${ENCODING_LABELS[encoding] ?? encoding}.${reading} If that is wrong, choose another encoding.`;
}

export async function readCsv(bytes: Bytes, options: ReadOptions): Promise<Table> {
  const { encoding, guessed } = options.encoding
    ? { encoding: checkEncodingName(options.encoding), guessed: false }
    : await detectEncoding(bytes);
  const text: Text = () => decoded(bytes, encoding);
  let head = "";
  for await (const chunk of text()) if ((head += chunk).length >= 65_536) break;
  const header = findHeader(firstLines(head.slice(0, 65_536)), options);
  const table: Table = { encoding, sheet: null, header, warnings: [], rows: () => readRows(text, header) };
  if (guessed) table.warnings.push({ row: null, message: await describeGuess(table) });
  return table;
}
