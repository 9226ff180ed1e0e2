import { findApplicationProblems } from "@/lib/operations/check-applications";
import { keepJournal } from "@/lib/operations/journal/keep-journal";
import { lookForStandby } from "@/lib/platform/standby";
import { refuseIfAny } from "./settings-error";

/** Refuses a client ID that was changed unannounced. A copy in standby refreshes nothing, so it may have any. */
export async function refuseStrandedGrants(): Promise<void> {
  if ((await lookForStandby()) || (await findApplicationProblems()).length === 0) return;
  // After a restore, the journal may show that these merchants have moved since the backup.
  await keepJournal(0);
  refuseIfAny(await findApplicationProblems());
}
