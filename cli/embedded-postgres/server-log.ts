import { copyFileSync, existsSync, openSync, renameSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { readIfPresent } from "./postmaster";

const MAX_BYTES = 1024 * 1024;

export function logPath(dataDir: string): string {
  return join(dataDir, "postgres.log");
}

/** Each start gets a new file, so that the end of it explains this start and no other. */
export function openNewLog(dataDir: string): number {
  const log = logPath(dataDir);
  if (existsSync(log)) renameSync(log, `${log}.1`);
  return openSync(log, "ax", 0o600);
}

export function readLogEnd(dataDir: string): string {
  return readIfPresent(logPath(dataDir)).trim().split("\n").slice(-6).join("\n");
}

/** The server holds the file open for appending, so it is emptied in place. */
export function trimLog(dataDir: string): void {
  const log = logPath(dataDir);
  if ((statSync(log, { throwIfNoEntry: false })?.size ?? 0) <= MAX_BYTES) return;
  copyFileSync(log, `${log}.1`);
  truncateSync(log);
}
