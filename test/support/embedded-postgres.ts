import { type ChildProcess, spawn, type SpawnOptions } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { buildSync } from "esbuild";
import pg from "pg";
import { onTestFinished } from "vitest";
import { removeDataDir } from "@/test/support/remove-data-dir";
import {
  type EmbeddedPostgres,
  openEmbeddedPostgres,
} from "../../cli/embedded-postgres/open-embedded-postgres";

export const REPO_ROOT = join(import.meta.dirname, "..", "..");

const APP = `
  import { openEmbeddedPostgres } from "../../cli/embedded-postgres/open-embedded-postgres";
  const database = await openEmbeddedPostgres({ dataDir: process.argv[1] });
  process.on("SIGINT", () => console.log("interrupted"));
  process.stdin.on("end", () => database.release()).resume();
  console.log(database.url);
`;

export interface App {
  child: ChildProcess;
  nextLine(): Promise<string>;
  release(): Promise<void>;
  kill(): Promise<void>;
}

export function makeDataDir(): string {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "gangway-db-")));
  onTestFinished(() => removeDataDir(dir));
  return dir;
}

export async function open(dataDir: string, onProgress?: (line: string) => void): Promise<EmbeddedPostgres> {
  const database = await openEmbeddedPostgres({ dataDir, onProgress });
  onTestFinished(() => database.release());
  return database;
}

/** A separate process, bundled as the CLI is. Its first line is the URL. Packages resolve from its `cwd`. */
export function startApp(dataDir: string, options: SpawnOptions = {}): App {
  const stdin = { contents: APP, resolveDir: import.meta.dirname };
  const bundle = buildSync({
    stdin,
    bundle: true,
    platform: "node",
    format: "esm",
    packages: "external",
    write: false,
  });
  const args = ["--input-type=module", "-e", bundle.outputFiles[0]!.text, dataDir];
  const child = spawn(process.execPath, args, {
    cwd: REPO_ROOT,
    ...options,
    stdio: ["pipe", "pipe", "inherit"],
  });
  const lines = createInterface(child.stdout!)[Symbol.asyncIterator]();
  const exited = once(child, "exit");
  const end = async (how: () => unknown): Promise<void> => {
    how();
    await exited;
  };
  const kill = (): Promise<void> => end(() => child.kill("SIGKILL"));
  onTestFinished(kill);
  return {
    child,
    kill,
    nextLine: async () => String((await lines.next()).value),
    release: () => end(() => child.stdin!.end()),
  };
}

export async function query(
  url: string,
  sql: string,
  values?: unknown[],
): Promise<Record<string, unknown>[]> {
  const client = new pg.Client(url).on("error", () => {});
  try {
    await client.connect();
    return (await client.query(sql, values)).rows;
  } finally {
    await client.end();
  }
}

export function isUp(url: string): Promise<boolean> {
  return query(url, "SELECT 1").then(
    () => true,
    () => false,
  );
}

export function serverPid(dataDir: string): number {
  return parseInt(readFileSync(join(dataDir, "postgres", "postmaster.pid"), "utf8"));
}
