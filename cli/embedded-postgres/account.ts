import { execFile, spawnSync } from "node:child_process";
import { chmodSync, lchownSync, lstatSync, mkdirSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";

/** Who PostgreSQL runs as when Gangway is root. Elsewhere, `undefined` stands for the current user. */
export interface Account {
  uid: number;
  gid: number;
}

const SYSTEM_DIR = "/var/lib/gangway";

export function isRoot(): boolean {
  return process.getuid?.() === 0;
}

/** An existing cluster keeps its owner, so that one `sudo gangway` does not take it from its user. */
export function chooseAccount(cluster: string): Account | undefined {
  if (!isRoot()) return undefined;
  const owner = statSync(cluster, { throwIfNoEntry: false });
  if (owner && owner.uid !== 0) return { uid: owner.uid, gid: owner.gid };
  const account = lookUp("postgres") ?? lookUp("nobody");
  if (account) return account;
  throw new Error(
    'PostgreSQL does not run as root, and there is no "postgres" or "nobody" user. ' +
      "Run Gangway as an ordinary user, or set DATABASE_URL.",
  );
}

function lookUp(name: string): Account | undefined {
  const id = (flag: string): number => parseInt(spawnSync("id", [flag, name], { encoding: "utf8" }).stdout);
  const account = { uid: id("-u"), gid: id("-g") };
  return account.uid > 0 ? account : undefined;
}

/** PostgreSQL gets none of Gangway's secrets, and none of the PG* variables meant for another server. */
export function spawnOptions(account?: Account): Partial<Account> & { cwd: string; env: NodeJS.ProcessEnv } {
  const env = { PATH: "/usr/bin:/bin", LC_ALL: "C", TZ: "UTC", NODE_ENV: "production" } as const;
  return { ...account, cwd: "/", env: { ...env, LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH } };
}

/** Resolves to what went wrong, or to `undefined` on success. */
export async function tryRun(file: string, args: string[], account?: Account): Promise<string | undefined> {
  try {
    await promisify(execFile)(file, args, spawnOptions(account));
    return undefined;
  } catch (error) {
    const { stderr, message } = error as Error & { stderr?: string };
    return stderr?.trim() || message;
  }
}

export async function canEnter(dir: string, account?: Account): Promise<boolean> {
  return !account || (await tryRun("/bin/sh", ["-c", 'cd "$1"', "sh", dir], account)) === undefined;
}

export function giveTo(account: Account | undefined, path: string): void {
  if (!account) return;
  if (lstatSync(path).isDirectory()) for (const name of readdirSync(path)) giveTo(account, join(path, name));
  lchownSync(path, account.uid, account.gid);
}

/** A folder that every account can pass through, whatever root's umask is. */
export function systemFolder(name: "binaries" | "clusters"): string {
  const folder = join(SYSTEM_DIR, name);
  try {
    for (const dir of [SYSTEM_DIR, folder]) if (mkdirSync(dir, { recursive: true })) chmodSync(dir, 0o755);
    return folder;
  } catch (cause) {
    throw new Error(
      `PostgreSQL does not run as root, its user cannot enter Gangway's folders, and ${folder} ` +
        "cannot be created. Run Gangway as an ordinary user, or set DATABASE_URL.",
      { cause },
    );
  }
}
