import { rotateKeys } from "@/lib/operations/encryption-keys";
import { CLI } from "@/lib/domain/permissions";
import { lookForStandby } from "@/lib/platform/standby";
import { storeUnsaved } from "@/lib/worker/store-unsaved";
import { openInstallation, progress } from "../open-installation";

export async function rotate(): Promise<void> {
  await openInstallation();
  // Replies that a crash left on disk are encrypted with the old key too.
  await lookForStandby();
  await storeUnsaved();
  const keyId = await rotateKeys(CLI, (field, done, total) => {
    if (done === total || done % 2000 === 0) progress(`${field}: ${done} of ${total}`);
  });
  console.log(`Everything is encrypted under "${keyId}". Other keys are now needed only for older backups.`);
}
