import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import * as z from "zod";
import { messageOf } from "@/lib/domain/errors";

/**
 * A backup is gzip of lines of JSON: this header, then `{"table": name, "rows": [...]}` for each batch of rows,
 * then `{"jobs": [...]}`. Secrets in it stay encrypted, and the keys are not in it.
 */
const headerSchema = z.object({
  format: z.literal("gangway-backup"),
  version: z.number(),
  createdAt: z.string(),
  environment: z.string(),
  migrations: z.array(z.string()),
  /** One sealed value under each key, so that the keys can be tried before anything is changed. */
  samples: z.array(z.object({ field: z.string(), id: z.string(), value: z.string() })),
});
export type BackupHeader = z.output<typeof headerSchema>;

export const BACKUP_VERSION = 1;

export interface Job {
  task: string;
  payload: object;
  runAt: string;
  key: string;
}
export type BackupLine = { table: string; rows: object[] } | { jobs: Job[] };

export async function* readLines(file: string): AsyncGenerator<unknown> {
  const text = pipeline(createReadStream(file), createGunzip(), () => {}).setEncoding("utf8");
  let rest = "";
  try {
    for await (const chunk of text as AsyncIterable<string>) {
      const [first = "", ...others] = chunk.split("\n");
      rest += first;
      for (const next of others) {
        yield JSON.parse(rest);
        rest = next;
      }
    }
  } catch (cause) {
    const unreadable = "syscall" in (cause as object);
    throw new Error(
      unreadable
        ? `${file} cannot be read: ${messageOf(cause)}`
        : `${file} is damaged, cut short, or not a Gangway backup.`,
      { cause },
    );
  }
}

/** Reads the whole file, so that damage anywhere in it shows before a restore begins. */
export async function verifyBackup(file: string): Promise<BackupHeader> {
  let first: unknown;
  for await (const line of readLines(file)) first ??= line;
  const header = headerSchema.safeParse(first).data;
  if (!header) throw new Error(`${file} is not a Gangway backup.`);
  if (header.version > BACKUP_VERSION) throw new Error(`${file} is from a newer Gangway. Upgrade first.`);
  return header;
}
