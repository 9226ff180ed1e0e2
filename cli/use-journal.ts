import { readJournal } from "@/lib/operations/journal/keep-journal";
import { counted } from "@/lib/domain/count";
import { config } from "@/lib/platform/config";
import { journalPath, namesIn } from "@/lib/vault/journal-files";

function list(heading: string, lines: string[]): void {
  if (lines.length > 0) console.log([heading, ...lines.sort()].join("\n  "));
}

/** Gives the database the tokens that it has lost, and says what came of it. */
export async function catchUpAndReport(): Promise<void> {
  const { saved, ended, unsaved } = await readJournal({ sweep: true });
  console.log(`The journal saved ${counted(saved, "grant")}.`);
  if ((await namesIn(journalPath("grants"))).length === 0)
    console.log(
      `${config().journalDir} holds no entries. If the journal is elsewhere, set GRANT_JOURNAL_DIR and run "gangway take-over" before you start.`,
    );
  list("These were disconnected or deleted after the backup, and are disconnected again:", ended);
  list(
    "It could not save these. A merchant that was added after the backup must be added and invited again:",
    unsaved,
  );
}
