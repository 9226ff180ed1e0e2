import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { rm, stat, writeFile } from "node:fs/promises";
import path from "node:path";
import { messageOf } from "@/lib/domain/errors";
import { fromNow, MINUTE } from "@/lib/domain/time";
import type { PlainSettings } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { isStandby } from "@/lib/platform/standby";
import { ok, warning, type Finding } from "../finding";

const TITLE = "Grant journal";

const unwritable = (place: string, reason: string): Finding =>
  warning(
    TITLE,
    `${place} cannot be written (${reason}). Refreshes go on, but a restore would lose their tokens.`,
    "Make room, or set GRANT_JOURNAL_DIR to a writable folder that survives a restart.",
  );

/** A missing folder is created when it is needed, so its nearest parent stands in for it. */
const nearest = (folder: string): string => (existsSync(folder) ? folder : nearest(path.dirname(folder)));

/** Writes a file, because a folder's mode does not show a full disk. */
export async function checkJournalFolder({ journalDir, standby }: PlainSettings): Promise<Finding[]> {
  if (standby || isStandby()) return [];
  const probe = path.join(nearest(journalDir), `${randomUUID()}.new`);
  try {
    await writeFile(probe, Buffer.alloc(8192)).finally(() => rm(probe, { force: true }));
    return [ok(TITLE, `${journalDir} is writable, so a restore loses no grant.`)];
  } catch (error) {
    return [unwritable(journalDir, messageOf(error))];
  }
}

export async function checkJournalDisk({ journalDir, dataDir }: PlainSettings): Promise<Finding[]> {
  const diskOf = (folder: string): Promise<number> =>
    stat(folder).then(
      ({ dev }) => dev,
      () => NaN,
    );
  if ((await diskOf(journalDir)) !== (await diskOf(path.join(dataDir, "postgres")))) return [];
  const message = "It is on the same disk as the embedded database, so losing that disk loses both.";
  return [warning(TITLE, message, "Set GRANT_JOURNAL_DIR to a folder on another disk.")];
}

/** What the running processes report of their own journals. */
export async function checkJournals(): Promise<Finding[]> {
  const awaited = { awaitedUntil: { gt: fromNow(0) } };
  const failing = { problem: { not: null }, seenAt: { gt: fromNow(-MINUTE) } };
  return (await db().journal.findMany({ where: { OR: [awaited, failing] } })).map(
    ({ place, problem, awaitedUntil }) =>
      problem && !awaitedUntil
        ? unwritable(place, problem)
        : warning(
            TITLE,
            `The database has been restored, and ${place} has not been read yet. Background refreshes wait for it until ${awaitedUntil?.toISOString()}.`,
            "Start Gangway on that host.",
          ),
  );
}
