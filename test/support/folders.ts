import { execFileSync } from "node:child_process";
import { hash } from "node:crypto";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
} from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import pg from "pg";
import { openEmbeddedPostgres } from "../../cli/embedded-postgres/open-embedded-postgres";
import { migrate, readMigrations } from "../../lib/platform/postgres/migrate";
import { ROOT } from "./processes";
import { removeDataDir } from "./remove-data-dir";

export function scratchFolder() {
  const dir = mkdtempSync(path.join(tmpdir(), "gangway-test-"));
  chmodSync(dir, 0o755);
  return dir;
}

const copy = (from: string, to: string) => execFileSync("cp", ["-Rp", from, to]);

async function saveTemplate(template: string) {
  const [dataDir, draft] = [scratchFolder(), `${template}.${process.pid}`];
  const database = await openEmbeddedPostgres({ dataDir });
  const pool = new pg.Pool({ connectionString: database.url });
  pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  await migrate(pool, readMigrations(ROOT));
  await pool.end();
  await database.release();
  mkdirSync(path.dirname(template), { recursive: true });
  copy(database.location, draft);
  await removeDataDir(dataDir);
  try {
    renameSync(draft, template);
  } catch {
    // Another test process saved one first.
    rmSync(draft, { recursive: true });
  }
}

/** A data folder whose database is empty but migrated. Copying one is much quicker than making one. */
export async function migratedFolder() {
  const version = hash("sha256", JSON.stringify(readMigrations(ROOT))).slice(0, 16);
  const template = path.join(ROOT, "node_modules/.cache/gangway", version);
  if (!existsSync(template)) await saveTemplate(template);
  const dir = scratchFolder();
  copy(template, path.join(dir, "postgres"));
  return dir;
}

/** The journal's entries and drafts, by file name. */
export function journalOf(folder: string) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((file) => file.isFile());
  const grants = files.filter(({ parentPath }) => /grants|drafts/.test(parentPath.slice(folder.length)));
  // A draft may be moved meanwhile.
  const textOf = (file: string) => (existsSync(file) ? readFileSync(file, "utf8") : "");
  return Object.fromEntries(
    grants.map(({ parentPath, name }) => [name, textOf(path.join(parentPath, name))]),
  );
}
