import { setTimeout as delay } from "node:timers/promises";
import { CLI } from "@/lib/domain/permissions";
import { fromNow, SECOND } from "@/lib/domain/time";
import { rotateKeys } from "@/lib/operations/encryption-keys";
import { keepJournal } from "@/lib/operations/journal/keep-journal";
import { db } from "@/lib/platform/database";
import { lookForStandby } from "@/lib/platform/standby";
import { openInstallation, progress } from "../open-installation";

/** Each host re-encrypts its own journal when it sees the new key in use. This waits for those that are running. */
async function journalsBehind(keyId: string): Promise<string[]> {
  for (; ; await delay(SECOND / 2)) {
    const behind = await db().journal.findMany({
      where: { OR: [{ keyId: { not: keyId } }, { problem: { not: null } }] },
    });
    if (behind.every(({ seenAt, problem }) => problem ?? seenAt < fromNow(-15 * SECOND)))
      return behind.map(({ place }) => place);
  }
}

export async function rotate(): Promise<void> {
  await openInstallation();
  const standby = await lookForStandby();
  // Replies that a crash left on disk are stored first.
  await keepJournal(0);
  const keyId = await rotateKeys(CLI, (field, done, total) => {
    if (done === total || done % 2000 === 0) progress(`${field}: ${done} of ${total}`);
  });
  await keepJournal(0);
  console.log(`Everything is encrypted under "${keyId}". Other keys are now needed only for older backups.`);
  for (const place of standby ? [] : await journalsBehind(keyId))
    console.log(
      `The journal in ${place} is not done yet. If it is still in use, keep the old key until Gangway has run there and this line is gone.`,
    );
}
