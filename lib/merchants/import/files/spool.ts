import { createCipheriv, createDecipheriv, randomBytes, randomUUID } from "node:crypto";
import { open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { AppError } from "@/lib/domain/errors";
import { FILE_TOO_LARGE, MAX_IMPORT_BYTES } from "@/lib/domain/import-limits";
import type { Bytes } from "./table";

export interface Upload {
  body: ReadableStream<Uint8Array> | null;
  headers: Headers;
}

// Larger chunks become large objects in V8, which are slower to allocate and are freed later.
const CHUNK = 64 * 1024;

/**
 * Holds an upload while `use` reads it, which takes several passes and must not fill the memory. The file may
 * hold tokens, so it has no name on disk and is encrypted under a key that only this call knows.
 */
export async function withSpool<T>({ body, headers }: Upload, use: (bytes: Bytes) => Promise<T>): Promise<T> {
  const tooLarge = new AppError(413, "body_too_large", FILE_TOO_LARGE);
  if (Number(headers.get("content-length")) > MAX_IMPORT_BYTES) throw tooLarge;
  const name = path.join(tmpdir(), `gangway-${randomUUID()}`);
  const file = await open(name, "wx+", 0o600);
  try {
    await rm(name);
    const [key, counter] = [randomBytes(32), randomBytes(16)];
    const cipher = createCipheriv("aes-256-ctr", key, counter);
    const reader = body?.getReader();
    let size = 0;
    for (let part = await reader?.read(); part?.value; part = await reader?.read()) {
      size += part.value.length;
      if (size > MAX_IMPORT_BYTES) throw tooLarge;
      await file.appendFile(cipher.update(part.value));
    }
    return await use(async function* () {
      const decipher = createDecipheriv("aes-256-ctr", key, counter);
      const buffer = Buffer.alloc(16 * CHUNK);
      for (let at = 0; at < size;) {
        const { bytesRead } = await file.read(buffer, 0, buffer.length, at);
        at += bytesRead;
        for (let from = 0; from < bytesRead; from += CHUNK)
          yield decipher.update(buffer.subarray(from, Math.min(from + CHUNK, bytesRead)));
      }
    });
  } finally {
    await file.close();
  }
}
