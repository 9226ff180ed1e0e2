import { rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { readJsonFile, writePrivateFile } from "./files";

const settingsSchema = z.object({
  clientId: z.string(),
  clientSecret: z.string(),
  authorizeUrl: z.string(),
  apiUrl: z.string(),
  controlUrl: z.string(),
  certFile: z.string(),
  keyFile: z.string(),
  caFile: z.string(),
});

const servingSchema = z.object({ instanceId: z.string(), settings: settingsSchema });
const lockSchema = z.object({ pid: z.int().positive(), serving: servingSchema.optional() });

export type SimulatorSettings = z.infer<typeof settingsSchema>;
type Serving = z.infer<typeof servingSchema>;

const START_ALLOWANCE_MS = 60_000;
const PROBE_TIMEOUT_MS = 5000;

/** A second simulator would compact the journal from under the first, and lose its later tokens. */
export async function acquireLock(dataDir: string): Promise<void> {
  if (createLock(dataDir)) return;
  if (!(await findServing(dataDir)) && !isStarting(dataDir)) {
    releaseLock(dataDir);
    if (createLock(dataDir)) return;
  }
  throw new Error(`A simulator is already using ${dataDir}.`);
}

export function announce(dataDir: string, serving: Serving): void {
  writePrivateFile(lockFile(dataDir), JSON.stringify({ pid: process.pid, serving }));
}

export function releaseLock(dataDir: string): void {
  rmSync(lockFile(dataDir), { force: true });
}

export async function findServing(dataDir: string): Promise<SimulatorSettings | null> {
  const lock = readJsonFile(lockFile(dataDir), lockSchema);
  if (!lock?.serving || !isAlive(lock.pid)) return null;
  // Process ids are reused, so a live one is not proof by itself.
  return (await answersAs(lock.serving)) ? lock.serving.settings : null;
}

function lockFile(dataDir: string): string {
  return join(dataDir, "lock.json");
}

function createLock(dataDir: string): boolean {
  try {
    writeFileSync(lockFile(dataDir), JSON.stringify({ pid: process.pid }), { flag: "wx", mode: 0o600 });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") return false;
    throw error;
  }
}

function isStarting(dataDir: string): boolean {
  const lock = readJsonFile(lockFile(dataDir), lockSchema);
  if (!lock || lock.serving || !isAlive(lock.pid)) return false;
  return Date.now() - statSync(lockFile(dataDir)).mtimeMs < START_ALLOWANCE_MS;
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

async function answersAs({ instanceId, settings }: Serving): Promise<boolean> {
  const signal = AbortSignal.timeout(PROBE_TIMEOUT_MS);
  try {
    const response = await fetch(`${settings.controlUrl}/control/instance`, { signal, redirect: "error" });
    return (await response.json()) === instanceId;
  } catch {
    // A live process that holds the port but is slow to answer is busy, not gone.
    return signal.aborted;
  }
}
