import { installation } from "@/lib/operations/journal/journal-rows";
import { readJournal } from "@/lib/operations/journal/keep-journal";
import { counted } from "@/lib/domain/count";
import { config } from "@/lib/platform/config";
import { runtime } from "@/lib/platform/runtime";
import { DiskError } from "@/lib/vault/disk";

function list(heading: string, lines: string[]): void {
  if (lines.length > 0) console.log([heading, ...lines.sort()].join("\n  "));
}

function explain(cause: unknown): never {
  if (!(cause instanceof DiskError)) throw cause;
  const fix = 'Mend that disk, or set GRANT_JOURNAL_DIR to another folder, and run "gangway take-over".';
  throw new Error(`The journal in ${config().journalDir} cannot be read (${cause.message}). ${fix}`, {
    cause,
  });
}

/** Gives the database the tokens that it has lost, and says what came of it. */
export async function catchUpAndReport(): Promise<void> {
  const { folder } = runtime().journal;
  await folder.locate((await installation()).uid).catch(explain);
  const isEmpty = await folder.isEmpty().catch(explain);
  const { saved, ended, unsaved } = await readJournal({ readAll: true }).catch(explain);
  console.log(`The journal saved ${counted(saved, "grant")}.`);
  if (isEmpty && saved === 0)
    console.log(
      `${config().journalDir} holds no entries. If the journal is elsewhere, set GRANT_JOURNAL_DIR and run "gangway take-over" before you start.`,
    );
  list("These were disconnected or deleted after the backup, and are disconnected again:", ended);
  list(
    "It could not save these. A merchant that was added after the backup must be added and invited again:",
    unsaved,
  );
}
