import { hash } from "node:crypto";
import { METADATA_PREFIX } from "@/lib/domain/import-options";
import { EDITED_FIELDS, type EditedField } from "@/lib/domain/merchant";
import type { Metadata } from "@/lib/domain/metadata";

// An exported row carries a mark for each value that its merchant had then. On import, the marks tell a cell that its
// author changed from one that is merely out of date.

export const SEEN_COLUMN = "gangway_seen";

const MARK_LENGTH = 8;

/** The letter keeps a spreadsheet from reading it as a number. */
export const isSeenMarks = (text: string): boolean => /^v([0-9a-f]{8}){1,100}$/.test(text);

const markOf = (field: string, value: string): string =>
  hash("md5", `${field}=${value}`).slice(0, MARK_LENGTH);

/** `marksOf` for the merchant `m`. */
export const SEEN_SQL = `(SELECT 'v' || string_agg(left(md5(field || '=' || value), ${MARK_LENGTH}), '') FROM (
  VALUES ('name', m.name), ('email', m.email), ('reference', m.reference), ('cybersourceMerchantId', m.cybersource_merchant_id), ('locale', m.locale)
  UNION ALL SELECT '${METADATA_PREFIX}' || key, value FROM jsonb_each_text(m.metadata)) pairs (field, value))`;

export function marksOf(merchant: Record<EditedField, string | null> & { metadata: Metadata }): string {
  const own = EDITED_FIELDS.map((field) => (merchant[field] === null ? "" : markOf(field, merchant[field])));
  const kept = Object.entries(merchant.metadata).map(([key, value]) => markOf(METADATA_PREFIX + key, value));
  return ["v", ...own, ...kept].join("");
}

export function wasSeen(marks: string, field: string, value: string): boolean {
  return marks.slice(1).match(/.{8}/g)?.includes(markOf(field, value)) ?? false;
}
