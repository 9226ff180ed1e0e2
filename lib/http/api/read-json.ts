import { AppError } from "@/lib/domain/errors";

export const MAX_BODY_BYTES = 64 * 1024;

function tooLarge(): AppError {
  return new AppError(413, "body_too_large", `The body may be at most ${MAX_BODY_BYTES / 1024} KB.`);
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
  return new TextDecoder().decode(Buffer.concat(chunks));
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
