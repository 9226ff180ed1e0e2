import { existsSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";

// Accepts common variations in how settings are written.

const QUERY = /\?[a-z][\w.]+=.*$/is;

function encodeOnce(text: string): string {
  try {
    return encodeURIComponent(decodeURIComponent(text));
  } catch {
    return encodeURIComponent(text);
  }
}

/** Percent-encodes a URL's user and password if they were pasted in unencoded. */
export function withEncodedCredentials(text: string): string {
  // The credentials end at the last @ before the query. A query must look like ?name=, since a password may
  // contain a ? too.
  const [, scheme, user = "", password, rest] =
    /^(\w+:\/\/)([^:]*)(?::(.*))?@([^@]*)$/s.exec(text.replace(QUERY, "")) ?? [];
  if (!scheme) return text;
  return `${scheme}${encodeOnce(user)}${password === undefined ? "" : `:${encodeOnce(password)}`}@${rest}${QUERY.exec(text)?.[0] ?? ""}`;
}

/** `Name <address>`, where the name may be bare, quoted, or quoted with the quotes escaped. */
export function splitSender(text: string): { name: string; address: string } {
  const [, name = "", address = text] = /^(.*)<([^<>]+)>$/s.exec(text) ?? [];
  const unquoted = name.trim().replace(/^\\?["“](.*?)\\?["”]$/s, "$1");
  return { name: unquoted.replace(/\\(["\\])/g, "$1"), address: address.trim() };
}

/** Expands a leading `~`, since no shell does that for `.env`. An existing path that really starts with `~` is kept. */
export function expandHome(file: string): string {
  return /^~(\/|$)/.test(file) && !existsSync(file) ? path.join(homedir(), file.slice(1)) : file;
}
