// Invisible characters such as direction marks, zero-width spaces and soft hyphens. The zero-width joiner and
// non-joiner are kept, because Persian and emoji need them.
const INVISIBLE =
  /[\u00ad\u061c\u180e\u200b\u200e\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff]|\u034f/g;
const SPACES = /[\s\u0085\u2800\u3164]+/g;
// Databases and fixed-width exports pad with NULs.

const EDGES = /^(?:[ \0\u200c]|\u200d)+|(?:[ \0\u200c]|\u200d)+$/g;
const ALREADY_TIDY = /^[!-~]+(?: [!-~]+)*$/;

/**
 * Removes the invisible characters and extra spaces that copying and exporting add. Forms, the API, import
 * and search all clean their values with this.
 */
export function tidy(text: string): string {
  if (text === "" || ALREADY_TIDY.test(text)) return text;
  return text.replace(INVISIBLE, "").normalize("NFC").replace(SPACES, " ").replace(EDGES, "");
}

/** Also removes zero-width joiners, which mean nothing in a reference, a merchant ID or an email address. */
export function tidyIdentifier(text: string): string {
  return tidy(text.replace(/\u200c|\u200d/g, ""));
}

const WORDS =
  "n/?a|n\\.a\\.?|null|nil|none|nan|undefined|unknown|empty|blank|missing|not (set|available|applicable|provided)|tb[acd]|k\\.a\\.";
// Spreadsheet error values such as #N/A, in the most common languages.
const ERRORS =
  "#(n/[adbv]|nv|null|ref|value|name|num|div/0|spill|calc|error|wert|bezug|zahl|valeur|nom|[¡¿]?(valor|nombre|nome|ref))[!?]?|err:[0-9]{3}";

const PLACEHOLDER_PATTERN = `^([(<\\[]?(${WORDS})[)>\\]]?|${ERRORS}|\\\\N|[-‐‑‒–—―−_.?#*/]+)$`;

const PLACEHOLDER = new RegExp(PLACEHOLDER_PATTERN, "i");

/** Whether a cleaned cell is a placeholder for a missing value, such as "N/A" or "-". */
export function isPlaceholder(text: string): boolean {
  return PLACEHOLDER.test(text);
}
