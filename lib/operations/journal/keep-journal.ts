import path from "node:path";
import { v7 } from "uuid";
import { openReply, parseReply } from "@/lib/connections/journal/entry-format";
import { JournalFolder } from "@/lib/connections/journal/folder";
import { Journal } from "@/lib/connections/journal/journal";
import { JournalKeeper, type RoundOptions } from "@/lib/connections/journal/keeper";
import type { Database } from "@/lib/connections/journal/ports";
import type { Report } from "@/lib/connections/journal/reconciler";
import { currentItems, endedSince, listMerchants, lookUp } from "@/lib/connections/journal/stored-tokens";
import { isId } from "@/lib/domain/input";
import { SECOND } from "@/lib/domain/time";
import { config, type Config } from "@/lib/platform/config";
import { log } from "@/lib/platform/log";
import { runtime } from "@/lib/platform/runtime";
import { isStandby } from "@/lib/platform/standby";
import { DiskError, type Disk } from "@/lib/vault/disk";
import { open } from "@/lib/vault/seal";
import { awaitJournals, hasGap, installation, journalRow, raiseMark, recordGap } from "./journal-rows";
import { end, restore, storeReply } from "./replay";

/** A running process settles its own drafts within two rounds, so an older one was left by a process that died. */
const LEFT_AFTER_MS = 5 * SECOND;

const DATABASE: Database = {
  installation,
  journalRow,
  awaitJournals,
  raiseMark,
  hasGap,
  recordGap,
  lookUp,
  currentItems,
  listMerchants,
  endedSince,
  store: (item) => storeReply(openReply(item)),
  restore,
  end,
};

export function openJournal(disk: Disk, settings: Config): Journal {
  const folder = new JournalFolder(disk, settings);
  return new Journal(folder, new JournalKeeper(folder, DATABASE, v7(), () => performance.now()));
}

/** Format 2 had no journal. It kept a reply in this folder while the database could not take it. */
async function storeUnsavedReplies(): Promise<void> {
  const folder = path.join(config().dataDir, "unsaved-replies");
  for (const id of (await runtime().disk.run("list", folder)).filter(isId)) {
    const file = path.join(folder, id);
    const text = await runtime().disk.run("read", file);
    if (text === null) continue;
    const { kind } = await storeReply(parseReply(open("unsaved_reply", id, text)));
    if (kind !== "failed") await runtime().disk.run("remove", file);
  }
}

/** Brings the journal and the database into step. It throws if either does not answer. */
export async function readJournal(options: RoundOptions): Promise<Report> {
  const report = await runtime().journal.keeper.playRound(options);
  await storeUnsavedReplies().catch((err: unknown) =>
    log().warn({ err }, "could not store a reply that was left on disk"),
  );
  return report;
}

/** Does nothing in standby, because a copy must leave the original's journal alone. */
export async function keepJournal(minAgeMs = LEFT_AFTER_MS): Promise<void> {
  if (isStandby()) return;
  try {
    const { saved, ended, unsaved } = await readJournal({ minAgeMs });
    if (saved + ended.length + unsaved.length === 0) return;
    log().warn(
      { saved, ended: ended.length, unsaved: unsaved.slice(0, 50) },
      "the journal was ahead of the database",
    );
  } catch (error) {
    // A fault of the disk has been logged and recorded, and must stop nothing else.
    if (!(error instanceof DiskError)) throw error;
  }
}
