import { randomBytes } from "node:crypto";
import { mkdtempSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { type Account, giveTo, tryRun } from "./account";

export const DATABASE_USER = "gangway";
const PASSWORD_FILE = "gangway-password";

// The builtin provider gives lower() and ILIKE the same rules on every machine, but in PostgreSQL 17 pg_trgm
// still asks the C library what a letter is. Systems name their UTF-8 locale differently.
const CHARACTER_TYPES = ["C.UTF-8", "en_US.UTF-8", "UTF-8", "C"];

const INITDB_OPTIONS = [
  `--username=${DATABASE_USER}`,
  "--auth=scram-sha-256",
  "--encoding=UTF8",
  "--locale=C",
  "--locale-provider=builtin",
  "--builtin-locale=C.UTF-8",
  "--data-checksums",
  "--no-instructions",
];

export function readPassword(cluster: string): string {
  return readFileSync(join(cluster, PASSWORD_FILE), "utf8").trim();
}

/** Builds the cluster beside its place and renames it, so that an interruption leaves no half of one. */
export async function createCluster(cluster: string, initdb: string, account?: Account): Promise<void> {
  await removeAbandonedAttempts(cluster);
  const staging = mkdtempSync(`${cluster}.partial-`);
  const [data, passwordFile] = [join(staging, "data"), join(staging, PASSWORD_FILE)];
  try {
    writeFileSync(passwordFile, `${randomBytes(24).toString("hex")}\n`, { mode: 0o600, flush: true });
    giveTo(account, staging);
    await runInitdb(initdb, [`--pgdata=${data}`, `--pwfile=${passwordFile}`], account);
    renameSync(passwordFile, join(data, PASSWORD_FILE));
    renameSync(data, cluster);
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
}

async function runInitdb(initdb: string, paths: string[], account?: Account): Promise<void> {
  let failure: string | undefined;
  for (const locale of CHARACTER_TYPES) {
    failure = await tryRun(initdb, [...paths, ...INITDB_OPTIONS, `--lc-ctype=${locale}`], account);
    if (!failure) return;
    if (!failure.includes("invalid locale")) break;
  }
  throw new Error(
    `The embedded database could not be created: ${failure}\n` +
      "Check that DATA_DIR is on a local disk with free space, or set DATABASE_URL to use another server.",
  );
}

async function removeAbandonedAttempts(cluster: string): Promise<void> {
  for (const name of readdirSync(dirname(cluster))) {
    if (!name.startsWith(`${basename(cluster)}.partial-`)) continue;
    // An orphaned initdb may still be writing there, and what it leaves does no harm.
    await rm(join(dirname(cluster), name), { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
  }
}
