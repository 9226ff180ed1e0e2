import { refreshTokenText } from "@/lib/connections/grants/adopt-token";
import { readClaims } from "@/lib/cybersource/read-claims";
import type { Column } from "@/lib/domain/import-options";
import { isId } from "@/lib/domain/input";
import { merchantInput } from "@/lib/domain/merchant";
import { snakeCase } from "@/lib/domain/snake-case";
import { isPlaceholder, tidy } from "@/lib/domain/tidy";
import { withoutInertMark } from "@/lib/platform/write-csv";
import type { FileRow, Header } from "./files/table";

/** An empty cell is null. Only a row with a gangwayId may have no name. */
export type RowValues = Record<Column, string | null>;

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
      ...Object.values(header.columns),
    ) + 1;
  // Only a CSV row can say whether it runs on, and only there can a separator shift its cells.
  if (runsOn === undefined || !cells.slice(width).some((cell) => tidy(cell) !== "")) return null;
  return "It has more cells than the header. Put quotes around a value that holds the separator.";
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
  const given = {
    name: cell("name"),
    email: cell("email"),
    reference: cell("reference"),
    cybersourceMerchantId: cell("cybersourceMerchantId"),
    locale: cell("locale"),
    refreshToken: cell("refreshToken"),
  };
  const decimals = gangwayId ? [] : ID_FIELDS.filter((field) => WITH_DECIMALS.test(raw(field)));
  for (const field of decimals) given[field] = raw(field).replace(WITH_DECIMALS, "$1");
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
  return {
    values: { name, email, reference, cybersourceMerchantId, locale, refreshToken, gangwayId },
    warning:
      decimals[0] &&
      `${snakeCase(decimals[0])}: A spreadsheet seems to have added decimals, so it was read as the whole number.`,
  };
}
