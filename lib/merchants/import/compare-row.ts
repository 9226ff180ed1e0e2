import { METADATA_PREFIX } from "@/lib/domain/import-options";
import { EDITED_FIELDS, type EditedField } from "@/lib/domain/merchant";
import type { Metadata } from "@/lib/domain/metadata";
import { snakeCase } from "@/lib/domain/snake-case";
import { isPlaceholder, tidy, tidyIdentifier } from "@/lib/domain/tidy";
import type { Candidate } from "./find-candidates";
import { wasSeen } from "./seen-marks";
import type { Row } from "./to-rows";

/** A stored id that was never cleaned is still the same id. */
export const isSameId = (stored: string | null, given: string | null): boolean =>
  stored !== null &&
  [stored, tidyIdentifier(stored), stored.replace(/^(\d+)[.,]00?$/, "$1")].includes(given ?? "");

const NUMBER = /^[+-]?\d*[.,]?\d+(e[+-]?\d+)?$/i;
const digitsOf = (text: string): string => text.replace(/e.*|\D/gi, "").replace(/^0+|0+$/g, "");

/** Whether a spreadsheet has read the stored text as a number and written it in its own way: 007, 1E5 or 1.10. */
export function isRespelled(stored: string | null, given: string | null | undefined): boolean {
  if (!stored || !given || stored === given || !NUMBER.test(stored) || !NUMBER.test(given)) return false;
  const [before, after] = [stored, given].map((text) => Number(text.replace(",", ".")));
  // Two long ids can round to one number. And nobody's spreadsheet adds leading zeros by itself.
  return before === after && digitsOf(stored) === digitsOf(given) && !/^0\d/.test(given);
}

/** A cell whose value is not the stored one. */
export interface Difference {
  /** A field, or `metadata.` and a key. */
  field: string;
  stored: string | null;
  given: string;
}

export const isMetadata = ({ field }: Pick<Difference, "field">): boolean =>
  field.startsWith(METADATA_PREFIX);

export const columnOf = (field: string): string => (isMetadata({ field }) ? field : snakeCase(field));

/** A long word could be a token in the wrong column. */
export const quoted = (value: string | null): string =>
  value ? `"${/\S{60}/.test(value) ? `${value.slice(0, 6)}…` : value}"` : "nothing";

function storedOf(merchant: Candidate, field: string): string | null {
  if (!isMetadata({ field })) return merchant[field as EditedField];
  const key = field.slice(METADATA_PREFIX.length);
  return Object.hasOwn(merchant.metadata, key) ? (merchant.metadata[key] ?? null) : null;
}

function isKept({ field, stored, given }: Difference): boolean {
  if (field === "cybersourceMerchantId") return isSameId(stored?.toLowerCase() ?? null, given.toLowerCase());
  return field === "reference" ? isSameId(stored, given) : stored !== null && tidy(stored) === given;
}

function differencesOf(row: Row, merchant: Candidate): Difference[] {
  const cells = [
    ...EDITED_FIELDS.map((field) => [field, row[field]] as const),
    ...Object.entries((row.metadata ?? {}) as Metadata).map(
      ([key, value]) => [METADATA_PREFIX + key, value] as const,
    ),
  ];
  return cells
    .flatMap(([field, given]) => (given === null ? [] : { field, given, stored: storedOf(merchant, field) }))
    .filter((difference) => !isKept(difference));
}

export interface Comparison {
  /** What the row's author changed. */
  changes: Difference[];
  /** The cells that differ, and are passed over. */
  passedOver: Difference[];
  warnings: string[];
  /** Set if the author and somebody else have both changed a value. */
  conflict?: string;
}

/** What a row would change. An empty cell leaves its field as it is, and so does one that is only out of date. */
export function compareRow(row: Row, merchant: Candidate): Comparison {
  const isOwnRow = row.merchantId === merchant.id;
  const seen = isOwnRow ? row.seen : null;
  const result: Comparison = { changes: [], passedOver: [], warnings: [] };
  const passOver = (difference: Difference, why: string): void => {
    result.passedOver.push(difference);
    result.warnings.push(`${columnOf(difference.field)}: ${why}`);
  };
  for (const difference of differencesOf(row, merchant)) {
    const { field, stored, given } = difference;
    if (seen && wasSeen(seen, field, given))
      passOver(
        difference,
        `It was changed to ${quoted(stored)} after the export, so the file's ${quoted(given)} is left out.`,
      );
    else if (isMetadata(difference) && isRespelled(stored, given))
      passOver(
        difference,
        `A spreadsheet seems to have turned ${quoted(stored)} into ${quoted(given)}, so it stays as it is.`,
      );
    else if (seen && stored !== null && !wasSeen(seen, field, stored))
      result.conflict = `${columnOf(field)}: Somebody has changed it to ${quoted(stored)} meanwhile, and the file has ${quoted(given)}. Export again, or edit the merchant.`;
    else result.changes.push(difference);
  }
  for (const field of isOwnRow ? (row.emptyCells ?? []) : []) {
    const stored = storedOf(merchant, field);
    if (stored && !isPlaceholder(tidy(stored)) && (!seen || wasSeen(seen, field, stored)))
      result.warnings.push(
        `${columnOf(field)}: An empty cell removes nothing, so ${quoted(stored)} stays. Remove it on the merchant's page.`,
      );
  }
  return result;
}
