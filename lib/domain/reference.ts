// Crockford's Base32 alphabet, which omits letters that are easily mistaken for digits.
const ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";

function hyphenate(characters: string): string {
  return `${characters.slice(0, 4)}-${characters.slice(4)}`;
}

/** A short ID for one attempt or link, which a merchant quotes to support. It gives no access. */
export function newReference(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(8));
  return hyphenate(Array.from(bytes, (byte) => ALPHABET[byte % 32]).join(""));
}

/** Normalises a typed or pasted support reference. Returns null if the text cannot be one. */
export function readReference(typed: string): string | null {
  const characters = typed
    .normalize("NFKC")
    .toUpperCase()
    // A few words may come first, as in "Support reference:" or "Référence".
    .replace(
      /^(?:\p{L}+\s+){0,3}\s*R[EÉ]F\p{L}*(?:\s+(?:IS|NO|NUMBER))?[\s:.#]+(?=(?:[\W_]*[A-Z\d]){8})/u,
      "",
    )
    .replace(/[^\p{L}\p{N}]/gu, "")
    .replace(/[IL]/g, "1")
    .replace(/O/g, "0");
  const valid = characters.length === 8 && [...characters].every((character) => ALPHABET.includes(character));
  return valid ? hyphenate(characters) : null;
}
