import { refreshTokenText } from "@/lib/connections/grants/adopt-token";
import { readClaims } from "@/lib/cybersource/read-claims";
import { isId } from "@/lib/domain/input";
import { merchantInput } from "@/lib/domain/merchant";
import { snakeCase } from "@/lib/domain/snake-case";
import { tidy } from "@/lib/domain/tidy";
import { withoutInertMark } from "@/lib/platform/write-csv";
import type { Column, Header } from "./find-header";

export interface RowValues {
  name: string;
  email: string | null;
  reference: string | null;
  cybersourceMerchantId: string | null;
  locale: string | null;
  refreshToken: string | null;
  gangwayId: string | null;
}

const rowSchema = merchantInput.extend({ refreshToken: refreshTokenText.optional() });

function damage(cells: string[], { columns, delimiter, cells: titles }: Header): string | null {
  const width = titles.findLastIndex((title) => tidy(title) !== "") + 1;
  if (cells.slice(width).some((cell) => tidy(cell) !== ""))
    return "It has more cells than the header. Put quotes around a value that holds the separator.";
  // The parser leaves the opening quote in a cell that it could not close properly.
  const runsOn = (cell: string, at: number): boolean =>
    /[\r\n]/.test(cell) &&
    (cell.startsWith('"') || (cell.includes(delimiter) && Object.values(columns).includes(at)));
  if (cells.some(runsOn))
    return 'A cell runs on into the next rows. Look for a quote (") that is not closed.';
  const rounded = (["reference", "cybersourceMerchantId"] as const).find((column) =>
    /^\d([.,]\d+)?E\+\d\d$/i.test(cells[columns[column] ?? -1]?.trim() ?? ""),
  );
  return rounded
    ? `${snakeCase(rounded)}: The spreadsheet has rounded this long number. Format the column as text and enter it again.`
    : null;
}

/** A row's values, or what is wrong with it. No message repeats a cell: any cell may hold a token. */
export function readRow(cells: string[], header: Header): RowValues | string {
  const damaged = damage(cells, header);
  if (damaged) return damaged;
  // It also leaves both quotes when a space follows the closing one.
  const raw = (column: Column): string =>
    cells[header.columns[column] ?? -1]?.replace(/^"([^"]+)" +$/, "$1").trim() ?? "";
  // ="007" is how people make a spreadsheet keep leading zeros.
  const cell = (column: Column): string => withoutInertMark(raw(column).replace(/^="(\d+)"$/, "$1"));
  const parsed = rowSchema.safeParse({
    name: cell("name"),
    email: cell("email"),
    reference: cell("reference"),
    cybersourceMerchantId: cell("cybersourceMerchantId"),
    locale: cell("locale").toLowerCase(),
    refreshToken: raw("refreshToken") || undefined,
  });
  if (!parsed.success)
    return parsed.error.issues
      .map(({ path, message }) => `${snakeCase(String(path[0]))}: ${message}`)
      .join(" ");
  const {
    name,
    email = null,
    reference = null,
    cybersourceMerchantId = null,
    locale = null,
    refreshToken = null,
  } = parsed.data;
  const owner = refreshToken && readClaims(refreshToken).merchantId;
  if (owner && cybersourceMerchantId && owner.toLowerCase() !== cybersourceMerchantId.toLowerCase()) {
    return `refresh_token: It belongs to the merchant ID "${owner}", which is not this row's.`;
  }
  const id = raw("gangwayId").toLowerCase();
  return {
    name,
    email,
    reference,
    cybersourceMerchantId,
    locale,
    refreshToken,
    gangwayId: isId(id) ? id : null,
  };
}
