import { rotateKeys } from "@/lib/operations/encryption-keys";
import { CLI } from "@/lib/domain/permissions";
import { openInstallation, progress } from "../open-installation";

export async function rotate(): Promise<void> {
  await openInstallation();
  const keyId = await rotateKeys(CLI, (field, done, total) => {
    if (done === total || done % 2000 === 0) progress(`${field}: ${done} of ${total}`);
  });
  console.log(`Everything is encrypted under "${keyId}". Other keys are now needed only for older backups.`);
}
