export type TextEncoding = "utf-8" | "utf-16le" | "utf-16be" | "windows-1252";

export function utf16Order(bytes: Uint8Array): TextEncoding | null {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a byte order mark, UTF-16 is recognised by the zero byte in each ASCII character.
  const head = bytes.subarray(0, 64);
  const zeros = (parity: number): number => head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  if (zeros(1) > head.length / 4) return "utf-16le";
  return zeros(0) > head.length / 4 ? "utf-16be" : null;
}

/** The charset of a Content-Type header. ASCII counts as none, because senders declare it for UTF-8 too. */
export function declaredCharset(contentType: string | null | undefined): string | undefined {
  const charset = /;\s*charset\s*=\s*["']?([\w.:-]{1,40})/i.exec(contentType ?? "")?.[1]?.toLowerCase();
  return charset?.endsWith("ascii") ? undefined : charset;
}

/** Reads a small text file in any of the encodings that editors save. */
export function decodeText(bytes: Uint8Array): { text: string; guessed: boolean } {
  try {
    return {
      text: new TextDecoder(utf16Order(bytes) ?? "utf-8", { fatal: true }).decode(bytes),
      guessed: false,
    };
  } catch {
    // Some Node.js 20 releases decode this code page as Latin-1 unless they are streaming.
    return { text: new TextDecoder("windows-1252").decode(bytes, { stream: true }), guessed: true };
  }
}
