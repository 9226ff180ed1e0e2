import { createCipheriv, createDecipheriv, randomBytes, randomUUID } from "node:crypto";
import { open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { declaredCharset } from "@/lib/domain/decode-text";
import { AppError } from "@/lib/domain/errors";
import { FILE_TOO_LARGE, MAX_IMPORT_BYTES } from "@/lib/domain/import-limits";
import { config } from "@/lib/platform/config";
import { log } from "@/lib/platform/log";
import type { Bytes } from "./table";

export interface Upload {
  body: ReadableStream<Uint8Array> | null;
  headers: Headers;
}

// Larger chunks become large objects in V8, which are slower to allocate and are freed later.
const CHUNK = 64 * 1024;

interface Store {
  add: (piece: Uint8Array) => unknown;
  read: Bytes;
  close?: () => Promise<void>;
}

/** The upload may hold tokens, so its file has no name on disk and is encrypted under a key that only this call knows. */
async function storeIn(folder: string): Promise<Store> {
  const name = path.join(folder, `gangway-${randomUUID()}`);
  const file = await open(name, "wx+", 0o600);
  await rm(name);
  const [key, counter] = [randomBytes(32), randomBytes(16)];
  const cipher = createCipheriv("aes-256-ctr", key, counter);
  return {
    add: (piece) => file.appendFile(cipher.update(piece)),
    async *read() {
      const decipher = createDecipheriv("aes-256-ctr", key, counter);
      const buffer = Buffer.alloc(16 * CHUNK);
      for (let at = 0; ;) {
        const { bytesRead } = await file.read(buffer, 0, buffer.length, at);
        if (bytesRead === 0) return;
        at += bytesRead;
        for (let from = 0; from < bytesRead; from += CHUNK)
          yield decipher.update(buffer.subarray(from, Math.min(from + CHUNK, bytesRead)));
      }
    },
    close: () => file.close(),
  };
}

function storeInMemory(): Store {
  const pieces: Uint8Array[] = [];
  return {
    add: (piece) => pieces.push(piece),
    async *read() {
      // Without the pause, reading would not give way to other requests.
      for (const piece of pieces) yield await nextTurn(piece);
    },
  };
}

async function openStore(): Promise<Store> {
  // The data folder is looked up only if it is needed.
  for (const folder of [tmpdir, () => config().dataDir]) {
    try {
      return await storeIn(folder());
    } catch (err) {
      log().warn({ err }, "an upload cannot be held in this folder");
    }
  }
  return storeInMemory();
}

/**
 * Holds an upload while `use` reads it, which takes several passes. It stays out of memory, unless no folder is
 * writable, as in a container with a read-only file system.
 */
export async function withSpool<T>({ body, headers }: Upload, use: (bytes: Bytes) => Promise<T>): Promise<T> {
  const tooLarge = new AppError(413, "body_too_large", FILE_TOO_LARGE);
  if (Number(headers.get("content-length")) > MAX_IMPORT_BYTES) throw tooLarge;
  const store = await openStore();
  try {
    const reader = body?.getReader();
    let size = 0;
    for (let part = await reader?.read(); part?.value; part = await reader?.read()) {
      size += part.value.length;
      if (size > MAX_IMPORT_BYTES) throw tooLarge;
      await store.add(part.value);
    }
    return await use(Object.assign(store.read, { charset: declaredCharset(headers.get("content-type")) }));
  } finally {
    await store.close?.();
  }
}
