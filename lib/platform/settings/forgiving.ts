import { existsSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";

// Settings as people really write them.

const QUERY = /\?[a-z][\w.]+=.*$/is;

function encodeOnce(text: string): string {
  try {
    return encodeURIComponent(decodeURIComponent(text));
  } catch {
    return encodeURIComponent(text);
  }
}

/** Percent-encodes the user and password of a URL in which somebody has pasted them as they are. */
export function withEncodedCredentials(text: string): string {
  // They end at the last @ before any query, which is known by its form, since a password may hold a ? too.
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

/** A shell expands `~`, but nothing does in `.env`. A folder that is really named so stays in use. */
export function expandHome(file: string): string {
  return /^~(\/|$)/.test(file) && !existsSync(file) ? path.join(homedir(), file.slice(1)) : file;
}
