import { readFileSync, renameSync, writeFileSync } from "node:fs";
import type * as z from "zod";

/** Readable by the owner only, and renamed into place so that a kill never leaves half a file. */
export function writePrivateFile(file: string, content: string | Buffer): void {
  const draft = `${file}.draft`;
  writeFileSync(draft, content, { mode: 0o600, flush: true });
  renameSync(draft, file);
}

export function readJsonFile<T>(file: string, schema: z.ZodType<T>): T | null {
  try {
    return schema.parse(JSON.parse(readFileSync(file, "utf8")));
  } catch {
    return null;
  }
}
