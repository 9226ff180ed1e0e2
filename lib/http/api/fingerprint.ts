import { createHash } from "node:crypto";
import { asObject } from "@/lib/cybersource/json";
import { MAX_IMPORT_BYTES } from "@/lib/domain/import-limits";
import { decodeBody, MAX_BODY_BYTES, parseJson } from "./read-json";

/** Two hashes of a request: of its bytes, and of what it says, whatever its order, spacing and encoding. */
interface Fingerprint {
  exact: string;
  meaning: string;
}

function withSortedFields(_: string, value: unknown): unknown {
  const fields = asObject(value);
  return fields ? Object.fromEntries(Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
}

function canonicalJson(bytes: Buffer, contentType: string | null): string | null {
  try {
    return JSON.stringify(parseJson(decodeBody(bytes, contentType)), withSortedFields);
  } catch {
    return null;
  }
}

/** Copies the request and hashes its body as it is read, because an import's body is too large to keep in memory. */
export function fingerprinting(request: Request): { copy: Request; fingerprint: () => Promise<Fingerprint> } {
  const { method, url, headers } = request;
  const { pathname, search, searchParams } = new URL(url);
  searchParams.sort();
  const exact = createHash("sha256").update(`${method} ${pathname}${search}\n`);
  const opening = `${method} ${pathname}?${searchParams}\n`;
  const asFile = createHash("sha256").update(opening);
  const reader = request.body?.getReader();
  const head: Uint8Array[] = [];
  let size = 0;
  async function next(): Promise<Uint8Array | undefined> {
    const piece = (await reader?.read())?.value;
    if (!piece) return undefined;
    for (const hash of [exact, asFile]) hash.update(piece);
    if ((size += piece.length) <= MAX_BODY_BYTES) head.push(piece);
    return piece;
  }
  const pull = (controller: ReadableStreamDefaultController): Promise<void> =>
    next().then((piece) => (piece ? controller.enqueue(piece) : controller.close()));
  const body = new ReadableStream({ pull }, { highWaterMark: 0 });
  return {
    copy: new Request(url, { method, headers, body, duplex: "half" } as RequestInit),
    fingerprint: async () => {
      while (size <= MAX_IMPORT_BYTES && (await next()));
      const json = size <= MAX_BODY_BYTES && canonicalJson(Buffer.concat(head), headers.get("content-type"));
      const meaning = json ? createHash("sha256").update(opening + json) : asFile;
      return { exact: exact.digest("base64url"), meaning: meaning.digest("base64url") };
    },
  };
}
