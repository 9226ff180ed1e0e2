import { AppError } from "@/lib/domain/errors";
import { MAX_IMPORT_ROWS, MAX_UNPACKED_BYTES, WORKBOOK_TOO_LARGE } from "@/lib/domain/import-limits";
import type { Layout, ReadOptions } from "@/lib/domain/import-options";
import { tidy } from "@/lib/domain/tidy";
import { doubtFinder } from "./files/find-doubts";
import { footerFinder } from "./files/find-footer";
import { metadataKey, shown } from "./files/find-header";
import { readCsv } from "./files/read-csv";
import { readWorkbook } from "./files/read-workbook";
import { headOf, wrongKind, type Bytes, type FileRow, type Table } from "./files/table";

// An empty cell, a ruled line, or the fence around pasted text.
const FILLER = /^([-=_`+ ]{3,})?$/;
const ENCRYPTED_PACKAGE = Buffer.from("EncryptedPackage", "utf16le");

async function wholeWorkbook(bytes: Bytes): Promise<Buffer> {
  const file = await headOf(bytes, MAX_UNPACKED_BYTES + 1);
  if (file.length > MAX_UNPACKED_BYTES) throw new AppError(413, "body_too_large", WORKBOOK_TOO_LARGE);
  return file;
}

/** The kind of file is known by its bytes, whatever its name. */
async function openTable(bytes: Bytes, options: ReadOptions): Promise<Table> {
  const start = (await headOf(bytes, 400)).toString("latin1", 0, 400);
  if (start.startsWith("PK\x03\x04")) return readWorkbook(await wholeWorkbook(bytes), options);
  if (start.startsWith("\xd0\xcf\x11\xe0")) {
    throw wrongKind(
      (await wholeWorkbook(bytes)).includes(ENCRYPTED_PACKAGE)
        ? "This workbook is protected by a password. Save a copy without it, as .xlsx or CSV, and import that."
        : "This is an old .xls workbook. In Excel choose File, Save As, and save it as .xlsx or CSV.",
    );
  }
  if (/^--\S+\r\ncontent-disposition/i.test(start))
    throw wrongKind(
      "Send the file itself as the body, not as a form. With curl: --data-binary @merchants.csv",
    );
  return readCsv(bytes, options);
}

function tooManyRows(row: number): AppError {
  const message = `The file has more than ${MAX_IMPORT_ROWS.toLocaleString("en")} rows. Split it before row ${row}, and import each part.`;
  return new AppError(413, "too_many_rows", message);
}

export interface MerchantFile extends Table {
  layout: Layout;
}

/** Reads a whole file once, so that what is wrong with it is said before anything is stored. Its rows are merchants only. */
export async function readFile(bytes: Bytes, options: ReadOptions = {}): Promise<MerchantFile> {
  const table = await openTable(bytes, options);
  const { header, sheet } = table;
  const noHeader = options.noHeader ?? false;
  const isHeader = ({ cells }: FileRow): boolean =>
    !noHeader && header.cells.every((cell, at) => cell === cells[at]);
  const isContent = (row: FileRow): boolean =>
    !isHeader(row) && !row.cells.every((cell) => FILLER.test(tidy(cell)));
  const [finder, doubts] = [footerFinder(header), doubtFinder(header)];
  const beyondLimit: number[] = [];
  let [count, example] = [0, undefined as FileRow | undefined];
  for await (const batch of table.rows()) {
    for (const row of batch) {
      // A row of formulas without results looks empty.
      if (!isHeader(row)) doubts.see(row);
      if (!isContent(row)) continue;
      example ??= row;
      finder.see(row);
      // A few rows too many may still turn out to be a footer.
      if (++count > MAX_IMPORT_ROWS && beyondLimit.push(row.row) > 100)
        throw tooManyRows(beyondLimit[0] ?? 0);
    }
  }
  const { skipped, warnings } = finder.footer();
  if (beyondLimit.length > skipped.size) throw tooManyRows(beyondLimit[0] ?? 0);
  const titles = header.cells.slice(0, 100).map(shown);
  return {
    ...table,
    warnings: [...table.warnings, ...doubts.warnings(), ...warnings],
    layout: {
      sheet,
      titles,
      keys: titles.map((_, at) => metadataKey(noHeader ? "" : (header.cells[at] ?? ""), at)),
      examples: titles.map((_, at) => shown(example?.cells[at] ?? "")),
      columns: header.columns,
      noHeader,
    },
    async *rows() {
      if (header.columns.name === undefined) return;
      for await (const batch of table.rows())
        yield batch.filter((row) => isContent(row) && !skipped.has(row.row));
    },
  };
}
