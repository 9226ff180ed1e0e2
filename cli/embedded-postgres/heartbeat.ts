import { existsSync, readlinkSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readIfPresent } from "./postmaster";
import { waitUntil } from "./wait-until";

export const HEARTBEAT_MS = 1000;
const SILENCE_MS = 5 * HEARTBEAT_MS;

function heartbeatPath(dataDir: string): string {
  return join(dataDir, "postgres.heartbeat");
}

function pidNamespace(): string {
  return existsSync("/proc/self/ns/pid") ? readlinkSync("/proc/self/ns/pid") : "host";
}

export function writeHeartbeat(dataDir: string): void {
  const staging = `${heartbeatPath(dataDir)}.${process.pid}`;
  writeFileSync(staging, `${pidNamespace()} ${Date.now()}`);
  renameSync(staging, heartbeatPath(dataDir));
}

/**
 * A server in another container on the same volume cannot be seen from here, so its pid file looks stale,
 * and a second server would corrupt the cluster. The heartbeat of the app beside it gives it away.
 */
export async function refuseIfOpenElsewhere(dataDir: string, cluster: string): Promise<void> {
  if (!existsSync(join(cluster, "postmaster.pid"))) return;
  const first = readIfPresent(heartbeatPath(dataDir));
  if (!first || first.startsWith(`${pidNamespace()} `)) return;
  if (!(await waitUntil(() => readIfPresent(heartbeatPath(dataDir)) !== first, SILENCE_MS))) return;
  throw new Error(
    `The embedded database in ${dataDir} is open in another container. ` +
      "Run this command inside that container, or set DATABASE_URL to share a server between containers.",
  );
}
