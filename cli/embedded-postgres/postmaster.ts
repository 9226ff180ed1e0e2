import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { findProcess } from "./processes";
import { waitUntil } from "./wait-until";

export interface Postmaster {
  pid: number;
  port: number;
  /** "starting", "ready" or "stopping". */
  status: string;
}

const STOP_TIMEOUT_MS = 60_000;

/** Goes on the server's command line. Unlike a path, it follows a folder that moves and not one that is copied. */
export function clusterName(cluster: string): string {
  const { dev, ino } = statSync(cluster, { bigint: true });
  return `gangway-${dev}-${ino}-db`;
}

export function readIfPresent(file: string): string {
  try {
    return readFileSync(file, "utf8");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return "";
    throw error;
  }
}

/** The running server of this cluster. A pid file alone proves nothing: pids are reused. */
export function findPostmaster(cluster: string): Postmaster | undefined {
  const lines = readIfPresent(join(cluster, "postmaster.pid")).split("\n");
  const pid = Number(lines[0]);
  const command = findProcess(pid)?.command;
  if (!command) return undefined;
  const isOurs = command.includes(clusterName(cluster)) || `${command} `.includes(`postgres -D ${cluster} `);
  return isOurs ? { pid, port: Number(lines[3]), status: lines[7]?.trim() || "starting" } : undefined;
}

export async function stopPostmaster(cluster: string): Promise<void> {
  const pid = findPostmaster(cluster)?.pid;
  if (!pid) return;
  const startedAt = findProcess(pid)?.startedAt;
  const isGone = (): boolean => !startedAt || findProcess(pid)?.startedAt !== startedAt;
  // SIGINT is PostgreSQL's fast, clean shutdown. SIGQUIT skips the checkpoint but loses no commit.
  for (const signal of ["SIGINT", "SIGQUIT"] as const) {
    try {
      if (!isGone()) process.kill(pid, signal);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
    }
    if (await waitUntil(isGone, STOP_TIMEOUT_MS)) return;
  }
  throw new Error(
    `The embedded PostgreSQL (pid ${pid}) does not stop. Check its disk, then end that process.`,
  );
}
