import { existsSync, readdirSync, readlinkSync } from "node:fs";
import { realpath, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { clusterPath, pendingLinkPath } from "../../cli/embedded-postgres/find-cluster";
import { stopPostmaster } from "../../cli/embedded-postgres/postmaster";

const RELOCATED_CLUSTERS = "/var/lib/gangway/clusters";

/** End the processes that have it open first, or they will start the database again. */
export async function removeDataDir(dir: string): Promise<void> {
  for (const dataDir of [dir, join(dir, "simulator")]) {
    const cluster = clusterPath(dataDir);
    if (existsSync(join(cluster, "postmaster.pid"))) await stopPostmaster(await realpath(cluster));
    await removeRelocated(cluster);
    await removeRelocated(pendingLinkPath(dataDir));
  }
  await remove(dir);
}

async function removeRelocated(link: string): Promise<void> {
  const target = linkTarget(link);
  if (!target || dirname(target) !== RELOCATED_CLUSTERS || !existsSync(RELOCATED_CLUSTERS)) return;
  for (const name of readdirSync(RELOCATED_CLUSTERS)) {
    if (name.split(".")[0] === basename(target)) await remove(join(RELOCATED_CLUSTERS, name));
  }
}

function linkTarget(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

function remove(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true, maxRetries: 5 });
}
