import * as z from "zod";
import { invalidField } from "./errors";

export const MAX_KEYS = 20;
const TOO_MANY = `Use at most ${MAX_KEYS} keys.`;

// Metadata is stored exactly as the backend sent it, but PostgreSQL rejects NULs and unpaired surrogates.
const storable = (text: string): boolean => !text.includes("\0") && !/\p{Cs}/u.test(text);

const KEY = "A key must have 1 to 40 characters, and no square brackets.";
const key = z.string().refine((text) => /^[^[\]]{1,40}$/u.test(text) && storable(text));
const value = z
  .string("Values must be text.")
  .max(500, "A value can have at most 500 characters.")
  .refine(storable, "Remove the control characters.");
const keyError = { error: (issue: { code: string }) => (issue.code === "invalid_key" ? KEY : undefined) };

export const metadataFilter = z.record(key, value, keyError);

export const metadataChanges = z
  .record(key, value.nullable(), keyError)
  .nullish()
  .describe(
    "Your own data: up to 20 keys of at most 40 characters, with values of at most 500. An update is merged with the stored keys, and null removes a key.",
  );

export type Metadata = Record<string, string>;

/** Null in place of the whole object removes every key. */
export function mergeMetadata(stored: Metadata, changes: z.output<typeof metadataChanges>): Metadata {
  const kept = Object.entries(changes === null ? {} : { ...stored, ...changes }).filter(
    (entry): entry is [string, string] => entry[1] !== null,
  );
  if (kept.length > MAX_KEYS) throw invalidField("metadata", TOO_MANY);
  return Object.fromEntries(kept);
}

/** Gathers the parameters that are written as `metadata[KEY]` into one object. */
export function nestMetadata(parameters: Iterable<[string, unknown]>): Record<string, unknown> {
  const query: Record<string, unknown> = {};
  const metadata: [string, unknown][] = [];
  for (const [name, value] of parameters) {
    const key = /^metadata\[(.*)\]$/s.exec(name)?.[1];
    if (key === undefined) query[name] = value;
    else metadata.push([key, value]);
  }
  return metadata.length > 0 ? { ...query, metadata: Object.fromEntries(metadata) } : query;
}
