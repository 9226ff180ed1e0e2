import { isAscii } from "node:buffer";
import { declaredCharset, utf16Order } from "@/lib/domain/decode-text";
import { AppError } from "@/lib/domain/errors";

export const MAX_BODY_BYTES = 64 * 1024;

function tooLarge(): AppError {
  return new AppError(413, "body_too_large", `The body may be at most ${MAX_BODY_BYTES / 1024} KB.`);
}

/** Bytes that do not fit the declared charset, or UTF-8, are refused, because a replacement character would be stored. */
export function decodeBody(bytes: Buffer, contentType: string | null | undefined): string {
  const marked = bytes.toString("hex", 0, 3) === "efbbbf" ? "utf-8" : utf16Order(bytes);
  if (!marked && isAscii(bytes)) return bytes.toString();
  const charset = marked ?? declaredCharset(contentType) ?? "utf-8";
  try {
    const decoder = new TextDecoder(charset, { fatal: true });
    // Some Node.js 20 releases decode Windows-1252 as Latin-1 unless they are streaming.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch (error) {
    const fault =
      error instanceof RangeError
        ? `The charset ${charset} is not known.`
        : `The body is not valid ${charset.toUpperCase()}.`;
    const fix =
      'Send UTF-8, or name the encoding, as in "Content-Type: application/json; charset=iso-8859-1".';
    throw new AppError(400, "invalid_json", `${fault} ${fix}`);
  }
}

/** Stops at the limit, whatever length was declared. */
export async function readBody(request: Request): Promise<string> {
  const declared = request.headers.get("content-length");
  if (Number(declared) > MAX_BODY_BYTES) throw tooLarge();
  if (declared === "0" || !request.body) return "";
  const chunks: Uint8Array[] = [];
  const reader = request.body.getReader();
  for (let size = 0, part = await reader.read(); !part.done; part = await reader.read()) {
    size += part.value.length;
    if (size > MAX_BODY_BYTES) throw tooLarge();
    chunks.push(part.value);
  }
  return decodeBody(Buffer.concat(chunks), request.headers.get("content-type"));
}

/** An empty body is an empty object. */
export function parseJson(text: string): unknown {
  try {
    return text.trim() === "" ? {} : JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the body, which may hold a token.
    const position = /position (\d+)/.exec(String(error))?.[1];
    throw new AppError(
      400,
      "invalid_json",
      `The body is not valid JSON${position ? ` (at character ${position})` : ""}.`,
    );
  }
}
