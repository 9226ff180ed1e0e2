import { randomBytes } from "node:crypto";
import {
  chmodSync,
  cpSync,
  existsSync,
  lstatSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { type Account, canEnter, giveTo, systemFolder, tryRun } from "./account";
import type { Binaries } from "./binaries";
import { createCluster } from "./create-cluster";
import { clusterPath, findCluster, pendingLinkPath } from "./find-cluster";

export interface Placement {
  dataDir: string;
  binaries: Binaries;
  account?: Account;
  report: (line: string) => void;
}

/** Returns the real path of a stopped cluster that the account can use, creating or moving it if need be. */
export async function placeCluster(placement: Placement): Promise<string> {
  const { dataDir, binaries, account } = placement;
  const cluster = findCluster(dataDir);
  if (!cluster) return placeNewCluster(placement);
  checkVersion(cluster, binaries.majorVersion);
  // Copying a data folder changes its owner and mode, and PostgreSQL insists on both.
  if (statSync(cluster).uid !== account?.uid) giveTo(account, cluster);
  chmodSync(cluster, 0o700);
  return (await canEnter(cluster, account)) ? cluster : moveCluster(cluster, placement);
}

/** Completes a change of place that was interrupted after the old cluster had been set aside. */
export function finishPendingLink(dataDir: string): void {
  const [link, path] = [pendingLinkPath(dataDir), clusterPath(dataDir)];
  if (!existsSync(link) || lstatSync(path, { throwIfNoEntry: false })) return;
  renameSync(link, path);
}

async function placeNewCluster({ dataDir, binaries, account, report }: Placement): Promise<string> {
  report("Creating the embedded database.");
  const path = clusterPath(dataDir);
  if (existsSync(path)) rmdirSync(path);
  const cluster = (await canEnter(dataDir, account)) ? path : reserveSystemPlace(dataDir);
  await createCluster(cluster, binaries.initdb, account);
  finishPendingLink(dataDir);
  return cluster;
}

async function moveCluster(from: string, { dataDir, account, report }: Placement): Promise<string> {
  const cluster = reserveSystemPlace(dataDir);
  cpSync(from, cluster, { recursive: true });
  chmodSync(cluster, 0o700);
  giveTo(account, cluster);
  await tryRun("sync", []);
  const aside = `${clusterPath(dataDir)}.before-move-${Date.now()}`;
  renameSync(clusterPath(dataDir), aside);
  finishPendingLink(dataDir);
  report(`Copied the embedded database to ${cluster}. ${aside} is no longer used and can be deleted.`);
  return cluster;
}

/** The name is random, so a data folder that was deleted and made again does not inherit the old data. */
function reserveSystemPlace(dataDir: string): string {
  const [link, clusters] = [pendingLinkPath(dataDir), systemFolder("clusters")];
  const earlier = lstatSync(link, { throwIfNoEntry: false }) && readlinkSync(link);
  if (earlier && dirname(earlier) === clusters && !existsSync(earlier)) return earlier;
  const cluster = join(clusters, randomBytes(8).toString("hex"));
  rmSync(link, { force: true });
  symlinkSync(cluster, link);
  return cluster;
}

function checkVersion(cluster: string, expected: string): void {
  const found = readFileSync(join(cluster, "PG_VERSION"), "utf8").trim();
  if (found === expected) return;
  throw new Error(
    `${cluster} was made by PostgreSQL ${found}, and this Gangway has ${expected}. ` +
      'Run "gangway backup" with the release that made it, then "gangway restore" into a new DATA_DIR.',
  );
}
