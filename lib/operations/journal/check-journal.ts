import path from "node:path";
import type { Journal } from "@/generated/prisma/client";
import { messageOf } from "@/lib/domain/errors";
import { DAY, fromNow } from "@/lib/domain/time";
import type { PlainSettings } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { isStandby } from "@/lib/platform/standby";
import type { Disk } from "@/lib/vault/disk";
import { ok, warning, type Finding } from "../finding";

const TITLE = "Grant journal";
const FIX = "Mend the disk, or set GRANT_JOURNAL_DIR to a writable folder that survives a restart.";

/** Tries this host's folder, and compares its disk with the embedded database's if that is in use. */
export async function checkJournalFolder(
  disk: Disk,
  { journalDir, dataDir, standby }: PlainSettings,
  embedded: boolean,
): Promise<Finding[]> {
  if (standby) return [];
  try {
    await disk.run("probe", journalDir);
    const device = embedded ? await disk.run("deviceOf", journalDir) : null;
    if (device === null || device !== (await disk.run("deviceOf", path.join(dataDir, "postgres"))))
      return [ok(TITLE, `${journalDir} is writable.`)];
    const message = `${journalDir} is on the same disk as the embedded database, so losing that disk loses both.`;
    return [warning(TITLE, message, "Set GRANT_JOURNAL_DIR to a folder on another disk.")];
  } catch (error) {
    const message = `${journalDir} cannot be written (${messageOf(error)}). Refreshes go on, but a restore would lose grants.`;
    return [warning(TITLE, message, FIX)];
  }
}

/** The journals that lack tokens. Once other hosts have run for a day without one, theirs have newer tokens. */
export async function journalsWithGaps(): Promise<Journal[]> {
  const journals = await db().journal.findMany();
  const latest = Math.max(...journals.map(({ seenAt }) => seenAt.getTime()));
  return journals.filter(({ problem, seenAt }) => problem !== null && seenAt.getTime() > latest - DAY);
}

/** What every host has recorded about its own journal. */
export async function checkJournals(): Promise<Finding[]> {
  const awaited = await db().journal.findMany({ where: { awaitedUntil: { gt: fromNow(0) } } });
  const findings = [
    ...awaited.map(({ place, awaitedUntil }) =>
      warning(
        TITLE,
        `The database has been restored, and ${place} has not been read yet. Background refreshes wait for it until ${awaitedUntil?.toISOString()}.`,
        "Start Gangway on that host.",
      ),
    ),
    ...(await journalsWithGaps()).map(({ place, problem }) =>
      warning(
        TITLE,
        `${place} cannot be written, or could not lately (${problem}). Refreshes go on, but a restore would lose grants.`,
        `${FIX} Gangway then writes the missing tokens by itself, if it is running on that host.`,
      ),
    ),
  ];
  if (findings.length > 0 || isStandby() || (await db().journal.count()) === 0) return findings;
  return [ok(TITLE, "No host has failed to write a token, so a restore loses no grant.")];
}
