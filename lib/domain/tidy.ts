const INVISIBLE_CHARACTERS = /[\u200b\u2060\ufeff]/g;

/** Removes what copying and pasting adds: outer and doubled spaces, line breaks, invisible marks. */
export function tidy(text: string): string {
  return text.replace(INVISIBLE_CHARACTERS, "").replace(/\s+/g, " ").trim().normalize("NFC");
}
