// Crockford's alphabet: no letter that is mistaken for a digit when read aloud or typed on a phone.
const ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";

function hyphenate(characters: string): string {
  return `${characters.slice(0, 4)}-${characters.slice(4)}`;
}

/** A short name for one attempt or link, which a merchant quotes to support. It grants nothing. */
export function newReference(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(8));
  return hyphenate(Array.from(bytes, (byte) => ALPHABET[byte % 32]).join(""));
}

/** The reference that somebody meant by what they typed or pasted, or null if it cannot be one. */
export function readReference(typed: string): string | null {
  const characters = typed
    .normalize("NFKC")
    .toUpperCase()
    .replace(/^\s*R[EÉ]F\p{L}*[\s:.#]+(?=(?:[\W_]*[A-Z\d]){8})/u, "")
    .replace(/[^\p{L}\p{N}]/gu, "")
    .replace(/[IL]/g, "1")
    .replace(/O/g, "0");
  const valid = characters.length === 8 && [...characters].every((character) => ALPHABET.includes(character));
  return valid ? hyphenate(characters) : null;
}
