import { decodeText } from "@/lib/domain/decode-text";

export interface EnvFile {
  values: Record<string, string>;
  problems: string[];
}

const ASSIGNMENT = /^(?:(?:export|set)\s+)?([A-Z_][A-Z\d_]*)\s*=(.*)$/is;
const QUOTED = /^(?:"(.*?)"|'(.*?)'|[“”](.*?)[“”]|[‘’](.*?)[‘’])(?:\s+#.*)?$/s;

// Signs that another encoding was misread as Windows-1252: unusual symbols, or runs of accented letters.
const MISREAD = /[^\p{ASCII}\p{L}£€’]|\P{ASCII}{3}/u;

function unquote(raw: string): string | null {
  const text = raw.trim();
  const quoted = QUOTED.exec(text);
  if (quoted) return quoted[1] ?? quoted[2] ?? quoted[3] ?? quoted[4] ?? "";
  // A sender with a quoted name: "Pay, Inc." <connect@example.com>
  if (/^["“].*["”]\s*<[^<>]+>(\s+#.*)?$/s.test(text)) return text.replace(/>\s+#.*$/s, ">");
  return /^["'“‘]/.test(text) ? null : raw.replace(/\s#.*$/s, "").trim();
}

/**
 * Reads NAME=value lines. The usual libraries skip a line that they cannot read and cut a secret short
 * at "#", and either would show only as a refusal from Cybersource.
 */
export function parseEnvFile(bytes: Uint8Array): EnvFile {
  const file: EnvFile = { values: {}, problems: [] };
  const { text, guessed } = decodeText(bytes);
  for (const [index, raw] of text.split(/\r\n|\r|\n/).entries()) {
    const line = raw.replace(/[\u200b\ufeff]/g, "").trim();
    if (line === "" || line.startsWith("#")) continue;
    const [, name, rest = ""] = ASSIGNMENT.exec(line) ?? [];
    const value = unquote(rest);
    if (name === undefined) file.problems.push(`line ${index + 1} is not of the form NAME=value.`);
    else if (value === null) file.problems.push(`line ${index + 1} opens a quote that it does not close.`);
    else if (guessed && MISREAD.test(value))
      file.problems.push(`line ${index + 1} is in an unclear encoding. Save the file as UTF-8.`);
    else file.values[name.toUpperCase()] = value;
  }
  return file;
}
