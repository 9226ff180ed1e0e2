import { createHash, randomUUID } from "node:crypto";
import fs, { mkdirSync, writeFileSync } from "node:fs";
import { mkdir, open as openFile, readdir, readFile, rm, writeFile } from "node:fs/promises";
import path from "node:path";
import { promisify } from "node:util";
import { messageOf } from "@/lib/domain/errors";
import { config, isSimulator } from "@/lib/platform/config";
import { log } from "@/lib/platform/log";
import { processWide } from "@/lib/platform/process-wide";

// The journal's folder. A reply starts as a draft, and is moved to its merchant's place in `grants/` once
// the database has it. No function here throws: a disk that fails costs the journal and nothing else.

/** The count that shows whether the database has lost commits. */
export type Mark = { id: string; mark: number };

export const journal = processWide<{ root?: string; problem?: string; mark?: Mark; turn: number }>(
  "journal",
  () => ({ turn: 0 }),
);

/** Moving a file locks its folder, so new drafts go to one while the last ones leave the other. */
export const DRAFT_FOLDERS = ["drafts-a", "drafts-b"];

/** Each Cybersource application has a folder of its own. */
export function journalPath(...parts: string[]): string {
  const { environment, clientId } = config().cybersource;
  const application = (): string =>
    `${environment}-${createHash("sha256").update(clientId).digest("hex").slice(0, 8)}`;
  journal.root ??= path.join(config().journalDir, isSimulator() ? environment : application());
  return [journal.root, ...parts].join(path.sep);
}

export const entryPath = (merchantId: string): string =>
  journalPath("grants", merchantId.slice(-2), merchantId);

/** The one in fs/promises allocates two arrays for each call. */
const rename = promisify(fs.rename);

const isMissing = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === "ENOENT";

function complain(err: unknown): false {
  if (!journal.problem) log().error({ err }, "the grant journal cannot be written");
  journal.problem = messageOf(err);
  return false;
}

/** Blocks until the system has the text, so that a reply that has been read outlives the process. */
export function writeDraft(file: string, text: string): boolean {
  const write = (): void => writeFileSync(file, text, { mode: 0o600 });
  try {
    try {
      write();
    } catch {
      mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
      write();
    }
    return true;
  } catch (error) {
    return complain(error);
  }
}

/** For a file that is the only copy, and must outlive a power cut too. */
export async function flushFile(file: string): Promise<void> {
  const handle = await openFile(file).catch(() => null);
  await handle?.sync().catch(complain);
  await handle?.close().catch(complain);
}

async function inFolder(file: string, put: () => Promise<void>): Promise<void> {
  const again = (): Promise<void> => mkdir(path.dirname(file), { recursive: true, mode: 0o700 }).then(put);
  return put().catch(again);
}

/** Another process that shares the folder may have moved it first. */
export async function moveFile(from: string, to: string): Promise<void> {
  await inFolder(to, () => rename(from, to)).catch((error: unknown) => isMissing(error) || complain(error));
}

export async function replaceFile(file: string, text: string): Promise<boolean> {
  const draft = `${file}.${randomUUID()}.new`;
  const written = inFolder(file, () => writeFile(draft, text, { mode: 0o600 })).then(() =>
    rename(draft, file),
  );
  return written.then(
    () => true,
    (error: unknown) => removeFile(draft).then(() => complain(error)),
  );
}

export const removeFile = (file: string): Promise<unknown> => rm(file, { force: true }).catch(complain);

const orEmpty = <T>(reading: Promise<T>, empty: T): Promise<T> =>
  reading.catch((error: unknown) => (isMissing(error) || complain(error), empty));

export const textOf = (file: string): Promise<string> => orEmpty(readFile(file, "utf8"), "");

export async function namesIn(folder: string): Promise<string[]> {
  return (await orEmpty(readdir(folder), [])).filter((name) => !/\.(new|draft)$/.test(name));
}
