import { tidy } from "./tidy";

/** Text as it is stored for searching and searched for: lower case, without accents. */
export function searchText(...parts: (string | null | undefined)[]): string {
  return tidy(parts.join(" "))
    .normalize("NFKD")
    .replace(/[\p{M}\p{Cc}\p{Cs}]/gu, "")
    .replace(/[‘’]/g, "'")
    .toLowerCase();
}

/** One LIKE fragment for each word of a query, with the wildcards made literal. */
export function searchWords(query: string): string[] {
  return searchText(query)
    .split(" ")
    .filter(Boolean)
    .map((word) => word.replace(/[\\%_]/g, "\\$&"));
}
