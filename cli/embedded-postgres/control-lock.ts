import { randomUUID } from "node:crypto";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findProcess } from "./processes";
import { waitUntil } from "./wait-until";

const PREFIX = "postgres-lock.";
const TIMEOUT_MS = 600_000;

/**
 * Lets one caller at a time create, start or stop the cluster. Node has no flock, and breaking a single
 * stale lock file is a race. So each caller writes a claim of its own and wins if it sees no other live one.
 */
export async function withControlLock<T>(dataDir: string, work: () => Promise<T>): Promise<T> {
  const claim = `${PREFIX}${process.pid}.${findProcess(process.pid)?.startedAt}.${randomUUID()}`;
  try {
    if (!(await waitUntil(() => tryClaim(dataDir, claim), TIMEOUT_MS))) {
      throw new Error(
        `Another Gangway process has been starting or stopping the database for ten minutes. ` +
          `End it and try again; its pid is in the name of ${join(dataDir, PREFIX)}*.`,
      );
    }
    return await work();
  } finally {
    rmSync(join(dataDir, claim), { force: true });
  }
}

function tryClaim(dataDir: string, claim: string): boolean {
  if (hasRival(dataDir, claim)) return false;
  writeFileSync(join(dataDir, claim), "");
  if (!hasRival(dataDir, claim)) return true;
  rmSync(join(dataDir, claim), { force: true });
  return false;
}

function hasRival(dataDir: string, claim: string): boolean {
  for (const name of readdirSync(dataDir)) {
    if (!name.startsWith(PREFIX) || name === claim) continue;
    const [, pid, startedAt] = name.split(".");
    if (findProcess(Number(pid))?.startedAt === startedAt) return true;
    rmSync(join(dataDir, name), { force: true });
  }
  return false;
}
