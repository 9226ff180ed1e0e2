import { CLI } from "@/lib/domain/permissions";
import { findApplicationProblems } from "@/lib/operations/check-applications";
import { takeOver } from "@/lib/operations/take-over";
import { config } from "@/lib/platform/config";
import { lookForStandby } from "@/lib/platform/standby";
import { openInstallation } from "../open-installation";
import { refuseIfAny } from "../settings-error";
import { catchUpAndReport } from "../use-journal";
import { warnOfRestoredKeys } from "./api-key";

export async function takeOverCommand(): Promise<void> {
  await openInstallation();
  const { appUrl, standby } = config();
  // This comes first, because running processes start to refresh as soon as standby ends.
  if (!standby) await catchUpAndReport();
  refuseIfAny(await findApplicationProblems());
  const rival =
    (await lookForStandby())?.reason === "exported"
      ? "nothing uses the exported tokens"
      : "the original never runs again";
  await takeOver(CLI);
  console.log(`This database is now the live one for ${appUrl}. Make sure that ${rival}.`);
  console.log(
    standby
      ? "Remove the STANDBY setting and restart to go live. The journal is read then."
      : "Running processes leave standby automatically.",
  );
  await warnOfRestoredKeys();
}
