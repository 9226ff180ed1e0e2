import { createHash } from "node:crypto";
import path from "node:path";
import { oldestClientId } from "@/lib/platform/applications";
import type { Config } from "@/lib/platform/config";
import type { Disk } from "@/lib/vault/disk";

/** Where a new journal begins. It is named after the client ID, which is where format 3 looks for it. */
export function newFolder({ journalDir, cybersource }: Config): string {
  const { environment } = cybersource;
  const name = createHash("sha256").update(oldestClientId(cybersource)).digest("hex").slice(0, 8);
  return path.join(journalDir, environment === "simulator" ? environment : `${environment}-${name}`);
}

/**
 * A journal keeps its folder when the client ID changes, so that one journal serves a restore from before, during or
 * after the move. It is the folder in which this installation's `mark` was written last, if there is one.
 */
export async function findMarkedFolder(
  disk: Disk,
  { journalDir, cybersource }: Config,
  mark: string,
): Promise<string | null> {
  const isJournal = new RegExp(`^${cybersource.environment}-[0-9a-f]{8}$`);
  let latest: { folder: string; at: number } | null = null;
  for (const name of (await disk.run("list", journalDir)).filter((entry) => isJournal.test(entry))) {
    const folder = path.join(journalDir, name);
    const at = await disk.run("modifiedAt", path.join(folder, mark));
    if (at !== null && (!latest || at > latest.at)) latest = { folder, at };
  }
  return latest?.folder ?? null;
}
