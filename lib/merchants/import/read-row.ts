import { refreshTokenText } from "@/lib/connections/grants/adopt-token";
import { readClaims } from "@/lib/cybersource/read-claims";
import { metadataColumns, type Column } from "@/lib/domain/import-options";
import { isId } from "@/lib/domain/input";
import { asLocale } from "@/lib/domain/locale";
import { merchantInput } from "@/lib/domain/merchant";
import { metadataFilter, type Metadata } from "@/lib/domain/metadata";
import { snakeCase } from "@/lib/domain/snake-case";
import { isPlaceholder, tidy } from "@/lib/domain/tidy";
import { withoutInertMark } from "@/lib/platform/write-csv";
import type { FileRow, Header } from "./files/table";
import { isSeenMarks } from "./seen-marks";

/** An empty cell is null. Only a row with a gangwayId may have no name. */
export type RowValues = Record<Column, string | null> & { metadata: Metadata | null };

/** A row's values, or why it has none. No message repeats a cell, because any cell may hold a token. */
export type ReadRow = { values: RowValues; warning?: string } | { error: string };

export const ID_FIELDS = ["reference", "cybersourceMerchantId"] as const;

const newMerchant = merchantInput
  .omit({ metadata: true })
  .extend({ refreshToken: refreshTokenText.optional() });
const knownMerchant = newMerchant.partial();

const WITH_DECIMALS = /^(\d+)[.,]00?$/;

function damage({ cells, runsOn }: FileRow, header: Header): string | null {
  if (runsOn) return 'A cell runs on into the next rows. Look for a quote (") that is not closed.';
  const width =
    Math.max(
      header.cells.findLastIndex((title) => tidy(title) !== ""),
      ...Object.values(header.columns).map((at) => at ?? 0),
    ) + 1;
  // Only a CSV row can say whether it runs on, and only there can a separator shift its cells.
  if (runsOn === undefined || !cells.slice(width).some((cell) => tidy(cell) !== "")) return null;
  return "It has more cells than the header. Put quotes around a value that holds the separator.";
}

/** Null if the row has no such value, and a message if one cannot be kept. */
function readMetadata({ cells }: FileRow, { columns }: Header): Metadata | string | null {
  const entries = metadataColumns(columns).map(([key, at]) => [key, withoutInertMark(tidy(cells[at] ?? ""))]);
  const filled = entries.filter(([, value]) => value && !isPlaceholder(value));
  if (filled.length === 0) return null;
  const { data, error } = metadataFilter.safeParse(Object.fromEntries(filled));
  return data ?? `metadata.${String(error?.issues[0]?.path[0]).slice(0, 40)}: ${error?.issues[0]?.message}`;
}

/** What a row of an export says beside its values: what its author saw, and which cells are empty. */
export function readExported(
  { cells }: FileRow,
  header: Header,
): { seen: string | null; emptyCells: string[] } {
  const marks = tidy(
    cells[header.cells.findIndex((title) => /^\W*gangway[\W_]*seen\W*$/i.test(title))] ?? "",
  ).toLowerCase();
  const isEmpty = ([field, at = -1]: [string, number | undefined]): boolean => {
    const text = tidy(cells[at] ?? "");
    return field !== "refreshToken" && (text === "" || isPlaceholder(text));
  };
  return {
    seen: isSeenMarks(marks) ? marks : null,
    emptyCells: Object.entries(header.columns)
      .filter(isEmpty)
      .map(([field]) => field),
  };
}

export function readRow(row: FileRow, header: Header): ReadRow {
  const error = damage(row, header);
  if (error) return { error };
  const raw = (column: Column): string => tidy(row.cells[header.columns[column] ?? -1] ?? "");
  const cell = (column: Column): string | undefined => {
    // ="007" is how people make a spreadsheet keep leading zeros.
    const text = withoutInertMark(raw(column).replace(/^="(\d+)"$/, "$1"));
    return text === "" || isPlaceholder(text) ? undefined : text;
  };
  const id = raw("gangwayId").toLowerCase();
  const gangwayId = isId(id) ? id : null;
  // A customer list's "Language" column often has others, which must not cost the row. Our own column is strict.
  const language = cell("locale");
  const foreign =
    language && !asLocale(language) && !/locale/i.test(header.cells[header.columns.locale ?? -1] ?? "");
  const given = {
    name: cell("name"),
    email: cell("email"),
    reference: cell("reference"),
    cybersourceMerchantId: cell("cybersourceMerchantId"),
    locale: foreign ? undefined : cell("locale"),
    refreshToken: cell("refreshToken"),
  };
  const decimals = gangwayId ? [] : ID_FIELDS.filter((field) => WITH_DECIMALS.test(raw(field)));
  for (const field of decimals) given[field] = raw(field).replace(WITH_DECIMALS, "$1");
  // Written as a CSV file would have it, which is how the plan knows an ID that has lost digits.
  for (const field of ID_FIELDS)
    if (row.doubts?.get(header.columns[field] ?? -1) === "rounded")
      given[field] = Number(given[field]).toExponential(5).toUpperCase();
  const parsed = (gangwayId ? knownMerchant : newMerchant).safeParse(given);
  if (!parsed.success)
    return {
      error: parsed.error.issues
        .map(({ path, message }) => `${snakeCase(String(path[0]))}: ${message}`)
        .join(" "),
    };

  const { name = null, email = null, reference = null, locale = null } = parsed.data;
  const { cybersourceMerchantId = null, refreshToken = null } = parsed.data;
  const owner = refreshToken && cybersourceMerchantId && readClaims(refreshToken).merchantId;
  if (owner && owner.toLowerCase() !== cybersourceMerchantId.toLowerCase())
    return { error: `refresh_token: It belongs to the merchant ID "${owner}", which is not this row's.` };
  const warnings = [
    decimals[0] &&
      `${snakeCase(decimals[0])}: A spreadsheet seems to have added decimals, so it was read as the whole number.`,
    foreign && "locale: Gangway does not have this language, so it was left empty.",
  ];
  const metadata = readMetadata(row, header);
  if (typeof metadata === "string") return { error: metadata };
  return {
    values: { metadata, name, email, reference, cybersourceMerchantId, locale, refreshToken, gangwayId },
    warning: warnings.filter(Boolean).join(" ") || undefined,
  };
}
