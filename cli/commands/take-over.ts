import { CLI } from "@/lib/domain/permissions";
import { takeOver } from "@/lib/operations/take-over";
import { config } from "@/lib/platform/config";
import { openInstallation } from "../open-installation";
import { warnOfRestoredKeys } from "./api-key";

export async function takeOverCommand(): Promise<void> {
  await openInstallation();
  await takeOver(CLI);
  const { appUrl, standby } = config();
  console.log(
    `This database is now the live one for ${appUrl}. Make sure that the original never runs again.`,
  );
  console.log(
    standby
      ? "Remove the STANDBY setting and restart to go live."
      : "Running processes leave standby automatically.",
  );
  await warnOfRestoredKeys();
}
