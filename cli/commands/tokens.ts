import { open, rm, type FileHandle } from "node:fs/promises";
import { counted } from "@/lib/domain/count";
import { messageOf } from "@/lib/domain/errors";
import { logAuditEvents } from "@/lib/events/audit-log";
import {
  beginExport,
  refuseInCopy,
  refuseUntilJournalsAreRead,
  refuseWhileRunning,
  tokensAsCsv,
  type Exported,
} from "@/lib/operations/export-tokens";
import { onExit } from "../cleanup";
import { loadSettings } from "../load-settings";
import { openInstallation } from "../open-installation";
import { catchUpAndReport } from "../use-journal";
import { connectSimulator } from "../use-simulator";

const GO_LIVE =
  'To go live here again instead, run "gangway take-over" before anything else has used the tokens.';

/** Only its owner can read it from the first byte on. A file or a link that is already there is left alone. */
function createPrivately(file: string): Promise<FileHandle> {
  return open(file, "wx", 0o600).catch((cause: NodeJS.ErrnoException) => {
    const why =
      cause.code === "EEXIST"
        ? "already exists, and was left alone. Choose another name"
        : `cannot be created (${cause.code})`;
    throw new Error(`${file} ${why}. Nothing was exported.`, { cause });
  });
}

async function writeTokens(handle: FileHandle): Promise<Exported> {
  const tally = { merchants: 0, tokens: 0, doubtful: 0, clientIds: new Set<string>() };
  try {
    // One may have started since the first look. From now on, any other starts in standby.
    await refuseWhileRunning();
    for await (const chunk of tokensAsCsv(tally)) await handle.appendFile(chunk);
    await handle.sync();
    return tally;
  } catch (cause) {
    const advice =
      'The file was removed, and Gangway is in standby. Export again, or run "gangway take-over" to go live.';
    throw new Error(`The export failed: ${messageOf(cause)}\n${advice}`, { cause });
  }
}

export async function exportTokensCommand(file: string): Promise<void> {
  const settings = loadSettings();
  await openInstallation(settings, { logTo: process.stderr });
  await refuseWhileRunning();
  await refuseInCopy();
  if (settings.simulator) onExit(await connectSimulator());
  const handle = await createPrivately(file);
  let isWhole = false;
  // Half a file would look like all the merchants, also after a Ctrl-C.
  onExit(async () => {
    await handle.close();
    if (!isWhole) await rm(file);
  });
  await catchUpAndReport();
  await refuseUntilJournalsAreRead();
  const told = await beginExport();
  onExit(logAuditEvents);
  const { merchants, tokens, doubtful, clientIds } = await writeTokens(handle);
  isWhole = true;
  const lines = [
    `Wrote ${counted(merchants, "merchant")} and ${counted(tokens, "refresh token")} to ${file}. The tokens are not encrypted: delete the file once they all work in the new system.`,
    clientIds.size > 1 &&
      `They belong to the client IDs ${[...clientIds].sort().join(" and ")}. The new system needs the credentials of each.`,
    doubtful > 0 &&
      `Of those tokens, ${doubtful} may not work: Cybersource has refused them, or the reply to their last refresh was lost.`,
    told > 0
      ? `Mailed ${counted(told, "admin")}.`
      : "No admin was mailed, because there is no admin or no SMTP_URL.",
    `This installation is now in standby. ${GO_LIVE}`,
  ];
  console.log(lines.filter(Boolean).join("\n"));
}
