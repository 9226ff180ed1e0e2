import { METADATA_PREFIX, type Column, type Columns, type ReadOptions } from "@/lib/domain/import-options";
import { tidy } from "@/lib/domain/tidy";
import { SEEN_COLUMN } from "../seen-marks";
import { unreadable, type FileRow, type Header } from "./table";

/**
 * Each column's headers, without case, spaces or punctuation, in order of preference. Headers in one group mean
 * the same, so a file with two of them is ambiguous. The first is the documented one.
 */
const HEADERS: Record<Column, string[]> = {
  name: [
    "name",
    "merchantname businessname companyname",
    ..."dbaname dba doingbusinessas tradingname accountname company merchant organization organisation organizationname organisationname storename shopname business customername clientname legalname legalbusinessname customer client".split(
      " ",
    ),
  ],
  email: [
    "email",
    "emailaddress merchantemail contactemail",
    ..."primaryemail businessemail companyemail customeremail accountemail workemail billingemail mail".split(
      " ",
    ),
  ],
  reference: [
    "reference",
    "ref yourreference merchantreference",
    ..."externalid externalreference customerreference".split(" "),
  ],
  cybersourceMerchantId: ["cybersourcemerchantid", "merchantid cybersourceid cybersourcemid mid"],
  refreshToken: ["refreshtoken"],
  locale: ["locale", "language lang", "preferredlanguage"],
  gangwayId: ["gangwayid"],
};

/** What an export adds. They are passed over without remark. */
export const READ_ONLY_COLUMNS = [
  "status",
  "condition",
  "scopes",
  "access_token_expires_at",
  "refresh_token_expires_at",
  "connected_at",
  "last_refreshed_at",
  "step",
  "invited_at",
  "emailed_at",
  "opened_at",
];

export const LINK_EXPIRY = "link_expires_at";

/** Only the export of tokens has it. An import finds each token's application by trying it. */
export const CLIENT_ID_COLUMN = "client_id";

export const MAX_TITLE_LINES = 30;

const plain = (cell: string): string =>
  cell
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");

const isMetadata = (title: string): boolean => tidy(title).toLowerCase().startsWith(METADATA_PREFIX);

/** The key for a column's values: what follows `metadata.`, or else as much of the title as a key can hold. */
export function metadataKey(title: string, at: number): string {
  if (isMetadata(title)) return tidy(title).slice(METADATA_PREFIX.length).trim();
  const words = tidy(title.replace(/[\p{Cc}[\]]/gu, " "));
  return /\S{60}/.test(words) || !words ? `Column ${at + 1}` : [...words].slice(0, 40).join("").trim();
}

function placesOf(cells: string[], column: Column): number[] {
  const titles = cells.map(plain);
  const placesIn = (group: string): number[] =>
    titles.flatMap((title, at) => (group.split(" ").includes(title) ? [at] : []));
  return HEADERS[column].map(placesIn).find((places) => places.length > 0) ?? [];
}

function knownColumns({ cells }: FileRow): Columns {
  const found = (Object.keys(HEADERS) as Column[]).map(
    (column) => [column, placesOf(cells, column)[0]] as const,
  );
  const kept = cells.flatMap((cell, at) =>
    isMetadata(cell) ? [[METADATA_PREFIX + metadataKey(cell, at), at] as const] : [],
  );
  return Object.fromEntries([...found.filter(([, at]) => at !== undefined), ...kept]);
}

const filled = ({ cells }: FileRow): number => cells.filter((cell) => tidy(cell) !== "").length;

export function hasHeader(lines: FileRow[]): boolean {
  return lines.some((line) => knownColumns(line).name !== undefined);
}

function refuseUnclear({ cells, columns }: Header): void {
  if (columns.name === undefined)
    throw unreadable(
      `No header with a "name" column is in the first ${MAX_TITLE_LINES} lines. The columns are name, email, reference, cybersource_merchant_id and refresh_token. In the dashboard you can assign the columns yourself.`,
    );
  for (const column of Object.keys(HEADERS) as Column[]) {
    const twins = placesOf(cells, column).map((at) => `"${cells[at]?.trim()}"`);
    if (twins.length > 1)
      throw unreadable(`The columns ${twins.join(" and ")} mean the same. Remove or rename one.`);
  }
}

/** The line with a name and the most known columns. With none, the first of the widest lines. */
export function findHeader<Line extends FileRow>(lines: Line[], options: ReadOptions): Line & Header {
  const ranked = lines
    .filter((line) => filled(line) > 0)
    .map((line) => ({ ...line, columns: knownColumns(line) }));
  const rank = ({ columns }: Header): number =>
    Object.keys(columns).length + (columns.name === undefined ? 0 : 10);
  const [header] = ranked.sort((a, b) => rank(b) - rank(a) || (rank(a) < 10 ? filled(b) - filled(a) : 0));
  if (!header) throw unreadable("The file is empty.");
  if (!options.mayAsk) refuseUnclear(header);
  return { ...header, columns: options.columns ?? header.columns };
}

/** A cell as it may be shown. A long one could be a token, so little of it is. */
export function shown(cell: string): string {
  const text = tidy(cell.replace(/\p{Cc}/gu, " "));
  return (/\S{60}/.test(text) ? `${text.slice(0, 6)}…` : text.slice(0, 30)).replace(/\p{Cs}/gu, "");
}

export function ignoredColumns({ cells, columns }: Header): string[] {
  const used = Object.values(columns);
  return cells
    .filter(
      (cell, at) =>
        plain(cell) !== "" &&
        !used.includes(at) &&
        ![...READ_ONLY_COLUMNS, LINK_EXPIRY, CLIENT_ID_COLUMN, SEEN_COLUMN].map(plain).includes(plain(cell)),
    )
    .slice(0, 50)
    .map(shown);
}
