import { parse } from "csv-parse/sync";
import { unreadable } from "./detect-encoding";

/** Each column's headers, without case, spaces or punctuation. The first is the documented one. */
const HEADERS = {
  name: ["name", "merchantname", "businessname", "companyname"],
  email: ["email", "emailaddress", "merchantemail", "contactemail"],
  reference: ["reference", "ref", "yourreference", "merchantreference"],
  cybersourceMerchantId: ["cybersourcemerchantid", "merchantid", "cybersourceid", "cybersourcemid", "mid"],
  refreshToken: ["refreshtoken"],
  locale: ["locale"],
  gangwayId: ["gangwayid"],
};
export type Column = keyof typeof HEADERS;

/** What an export adds. They are passed over without remark. */
export const READ_ONLY_COLUMNS = [
  "status",
  "condition",
  "scopes",
  "access_token_expires_at",
  "refresh_token_expires_at",
  "connected_at",
  "last_refreshed_at",
];

const MAX_TITLE_LINES = 30;

export const CSV_OPTIONS = {
  relax_quotes: true,
  relax_column_count: true,
  ltrim: true,
  record_delimiter: ["\r\n", "\n", "\r"],
  max_record_size: 1024 * 1024,
};

export interface Header {
  /** Where it begins in the text, and its row in a spreadsheet. */
  offset: number;
  row: number;
  delimiter: string;
  cells: string[];
  columns: Partial<Record<Column, number>>;
}

const plain = (cell: string): string =>
  cell
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");

function placesOf(cells: string[], column: Column): number[] {
  const among = (names: string[]): number[] =>
    cells.flatMap((cell, at) => (names.includes(plain(cell)) ? [at] : []));
  const documented = among(HEADERS[column].slice(0, 1));
  return documented.length > 0 ? documented : among(HEADERS[column]);
}

function readAt(text: string, offset: number, row: number, delimiter: string): Header {
  let cells: string[] = [];
  try {
    cells = parse(text.slice(offset), { ...CSV_OPTIONS, delimiter, to: 1 })[0] ?? [];
  } catch {
    // A title with a stray quote is not the header.
  }
  const places = (Object.keys(HEADERS) as Column[]).flatMap((column) =>
    placesOf(cells, column)
      .slice(0, 1)
      .map((at) => [column, at] as const),
  );
  return { offset, row, delimiter, cells, columns: Object.fromEntries(places) };
}

/** Finds the line and the separator that give the most known columns. */
export function findHeader(text: string): Header {
  if (text.trim() === "") throw unreadable("The file is empty.");
  const starts = [0, ...Array.from(text.matchAll(/\r\n|\n|\r/g), (end) => end.index + end[0].length)];
  const hidden = /^"?sep=/i.test(text) ? 1 : 0;
  const known = ({ columns }: Header): number => Object.keys(columns).length;
  const [header] = starts
    .slice(0, MAX_TITLE_LINES)
    .flatMap((offset, line) =>
      [",", ";", "\t", "|"].map((delimiter) => readAt(text, offset, line + 1 - hidden, delimiter)),
    )
    .filter(({ columns }) => columns.name !== undefined)
    .sort((a, b) => known(b) - known(a));
  if (!header)
    throw unreadable(
      `No header with a "name" column is in the first ${MAX_TITLE_LINES} lines. The columns are name, email, reference, cybersource_merchant_id and refresh_token.`,
    );
  for (const column of Object.keys(header.columns) as Column[]) {
    const twins = placesOf(header.cells, column).map((at) => `"${header.cells[at]?.trim()}"`);
    if (twins.length > 1)
      throw unreadable(`The columns ${twins.join(" and ")} mean the same. Remove or rename one.`);
  }
  // In a list of names alone, a comma is part of the name.
  return header.cells.length === 1 ? { ...header, delimiter: "\0" } : header;
}

export function ignoredColumns({ cells, columns }: Header): string[] {
  const used = Object.values(columns);
  return cells
    .filter((cell, at) => plain(cell) !== "" && !used.includes(at) && !READ_ONLY_COLUMNS.includes(cell))
    .slice(0, 50)
    .map((cell) =>
      cell
        .replace(/\p{Cc}/gu, " ")
        .trim()
        .slice(0, 30)
        .replace(/\p{Cs}/gu, ""),
    );
}
