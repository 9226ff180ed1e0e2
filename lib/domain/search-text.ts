import { tidy } from "./tidy";

/**
 * Letters that removing accents does not reduce to ASCII. The SQL function fold_letters has the same list.
 */
const FOLDS: Record<string, string> = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  þ: "th",
  ł: "l",
  ø: "o",
  ı: "i",
  đ: "d",
  ð: "d",
  ħ: "h",
  ŧ: "t",
};

/** Normalises both stored text and queries for search: lower case, without accents. */
export function searchText(...parts: (string | null | undefined)[]): string {
  const text = tidy(parts.filter(Boolean).join(" "));
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  return text
    .normalize("NFKD")
    .replace(/[\p{M}\p{Cc}\p{Cs}]/gu, "")
    .replace(/[‘’]/g, "'")
    .toLowerCase()
    .replace(/[^ -~]/g, (letter) => FOLDS[letter] ?? letter);
}

/** One LIKE fragment for each word of a query, with the wildcards made literal. */
export function searchWords(query: string): string[] {
  return searchText(query)
    .split(" ")
    .filter(Boolean)
    .map((word) => word.replace(/[\\%_]/g, "\\$&"));
}
