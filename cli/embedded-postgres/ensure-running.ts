import { chooseAccount } from "./account";
import { prepareBinaries } from "./binaries";
import { clusterPath, findCluster } from "./find-cluster";
import { refuseIfOpenElsewhere } from "./heartbeat";
import { finishPendingLink, placeCluster } from "./place-cluster";
import { findPostmaster, stopPostmaster } from "./postmaster";
import { START_TIMEOUT_MS, startServer } from "./start-server";
import { waitUntil } from "./wait-until";

export interface Server {
  cluster: string;
  port: number;
  /** False when it was already running. */
  started: boolean;
}

/** Call under the control lock. `previous` asks for the same server again, and never for a new database. */
export async function ensureRunning(
  dataDir: string,
  report: (line: string) => void,
  previous?: Server,
): Promise<Server> {
  finishPendingLink(dataDir);
  const existing = findCluster(dataDir);
  if (existing) {
    const port = await adopt(existing);
    if (port) return { cluster: existing, port, started: false };
    await refuseIfOpenElsewhere(dataDir, existing);
  } else if (previous) {
    throw new Error(`${clusterPath(dataDir)} was deleted while in use. Put it back, or restart Gangway.`);
  }
  const account = chooseAccount(clusterPath(dataDir));
  const binaries = await prepareBinaries(dataDir, account);
  const cluster = await placeCluster({ dataDir, binaries, account, report });
  const port = await startServer({
    dataDir,
    cluster,
    account,
    postgres: binaries.postgres,
    port: previous?.port,
  });
  return { cluster, port, started: true };
}

async function adopt(cluster: string): Promise<number | undefined> {
  await waitUntil(() => findPostmaster(cluster)?.status !== "starting", START_TIMEOUT_MS);
  const postmaster = findPostmaster(cluster);
  if (postmaster?.status === "ready") return postmaster.port;
  await stopPostmaster(cluster);
  return undefined;
}
