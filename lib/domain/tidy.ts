// Direction marks, zero-width spaces, soft hyphens and their like. The two joiners belong in Persian and in emoji.
const INVISIBLE =
  /[\u00ad\u061c\u180e\u200b\u200e\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff]|\u034f/g;
const SPACES = /[\s\u0085\u2800\u3164]+/g;
// Databases and fixed-width exports pad with NULs.

const EDGES = /^(?:[ \0\u200c]|\u200d)+|(?:[ \0\u200c]|\u200d)+$/g;
const ALREADY_TIDY = /^[!-~]+(?: [!-~]+)*$/;

/** Removes what copying and exporting add. Forms, the API, import and search all clean their values with this. */
export function tidy(text: string): string {
  if (text === "" || ALREADY_TIDY.test(text)) return text;
  return text.replace(INVISIBLE, "").normalize("NFC").replace(SPACES, " ").replace(EDGES, "");
}

/** For a reference, a merchant ID or an address, in which not even a joiner means anything. */
export function tidyIdentifier(text: string): string {
  return tidy(text.replace(/\u200c|\u200d/g, ""));
}

const WORDS =
  "n/?a|n\\.a\\.?|null|nil|none|nan|undefined|unknown|empty|blank|missing|not (set|available|applicable|provided)|tb[acd]|k\\.a\\.";
// What spreadsheets show for an error, in the languages that they most often speak.
const ERRORS =
  "#(n/[adbv]|nv|null|ref|value|name|num|div/0|spill|calc|error|wert|bezug|zahl|valeur|nom|[¡¿]?(valor|nombre|nome|ref))[!?]?|err:[0-9]{3}";

/** Written so that both JavaScript and PostgreSQL read it, without regard to case. */
export const PLACEHOLDER_PATTERN = `^([(<\\[]?(${WORDS})[)>\\]]?|${ERRORS}|\\\\N|[-‐‑‒–—―−_.?#*/]+)$`;

const PLACEHOLDER = new RegExp(PLACEHOLDER_PATTERN, "i");

/** Whether a tidy cell only says that there is no value. */
export function isPlaceholder(text: string): boolean {
  return PLACEHOLDER.test(text);
}
