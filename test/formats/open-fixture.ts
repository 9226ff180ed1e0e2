import { createHash } from "node:crypto";
import {
  copyFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from "node:fs";
import path from "node:path";
import { migrate, readMigrations } from "../../lib/platform/postgres/migrate";
import { decrypt, encrypt } from "../../lib/vault/cipher";
import { ROOT, type Env } from "../support/processes";
import { scratchFolder } from "../support/folders";
import { createSite } from "../support/site";

/** Settings under which Gangway uses the embedded database and the key file in this folder. */
export const OWN_KEY_FILE = (dir: string): Env => ({
  DATA_DIR: dir,
  DATABASE_URL: "",
  ENCRYPTION_KEYS: "",
  AUTH_SECRET: "",
  WEBHOOK_ALLOW_PRIVATE: "true",
});

const SERIALS = { merchant_tallies: "id", outcome_tallies: "id", feed_events: "written" };

const fileOf = (format: number, name: string) => path.join(ROOT, `test/formats/${format}`, name);

export const readFixture = (format: number, name: string) =>
  JSON.parse(readFileSync(fileOf(format, name), "utf8"));

/** Moves every time forward by the fixture's age, so that its links, sessions and tokens are as fresh as they were. */
export function rejuvenate<T>(value: T, ageMs: number): T {
  return JSON.parse(
    JSON.stringify(value).replace(/\d{4}-\d\d-\d\dT[\d:.]+(Z|\+00:00)/g, (time) =>
      new Date(Date.parse(time) + ageMs).toISOString(),
    ),
  );
}

/** Copies the journal to where this client ID's belongs, with its times moved forward as the database's are. */
function placeJournal(format: number, dir: string, clientId: string, ageMs: number) {
  const saved = fileOf(format, "journal");
  if (!existsSync(saved)) return;
  const application = createHash("sha256").update(clientId).digest("hex").slice(0, 8);
  const folder = path.join(dir, "journal", `test-${application}`);
  cpSync(saved, folder, { recursive: true });
  const [, id, bytes] = /ENCRYPTION_KEYS=(\w+):(\S+)/.exec(
    readFileSync(fileOf(format, "secrets.env"), "utf8"),
  );
  const key = { id, bytes: Buffer.from(bytes, "base64") };
  const later = (text: string) =>
    text.replace(/(?<=^ended |"(grantedAt|connectedAt)":)\d+/g, (time) => `${Number(time) + ageMs}`);
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
    if (!entry.isFile()) continue;
    const file = path.join(entry.parentPath, entry.name);
    const [text, place] = [readFileSync(file, "utf8"), { field: "journal", id: entry.name.split(".")[0] }];
    const opened = text.startsWith("v1.") && rejuvenate(decrypt([key], place, text), ageMs);
    writeFileSync(file, opened ? encrypt(key, place, later(opened)) : later(text));
  }
}

/** A site that has not started yet, with the schema, rows, jobs, journal and key file that a release left. */
export async function openFixture(format: number, env: Env = {}) {
  const dir = scratchFolder();
  mkdirSync(path.join(dir, "cybersource"));
  copyFileSync(fileOf(format, "secrets.env"), path.join(dir, "secrets.env"));
  copyFileSync(fileOf(format, "simulator.jsonl"), path.join(dir, "cybersource/journal.jsonl"));
  const replies = fileOf(format, "unsaved-replies");
  if (existsSync(replies)) cpSync(replies, path.join(dir, "unsaved-replies"), { recursive: true });
  const site = await createSite({ ...OWN_KEY_FILE(dir), ...env }, { dir });
  await site.simulator.configure({ refreshGraceSeconds: 99 * 365 * 86_400 });

  const stored = readFixture(format, "database.json");
  const ageMs = Date.now() - Date.parse(stored.madeAt);
  placeJournal(format, dir, site.settings.clientId, ageMs);
  const { _prisma_migrations: history, ...tables } = rejuvenate(stored.tables, ageMs);
  const released = readMigrations(ROOT).filter(({ sql }) =>
    history.some(({ checksum }) => checksum === createHash("sha256").update(sql).digest("hex")),
  );
  if (released.length !== history.length) throw new Error("A released migration was edited or removed.");
  await migrate(site.pool, released);

  const client = await site.pool.connect();
  // The rows include their tallies, so no trigger or foreign key need run.
  await client.query("SET session_replication_role = replica");
  for (const [table, rows] of Object.entries(tables))
    await client.query(`INSERT INTO ${table} SELECT * FROM json_populate_recordset(NULL::${table}, $1)`, [
      JSON.stringify(rows),
    ]);
  for (const [table, column] of Object.entries(SERIALS).filter(([name]) => name in tables))
    await client.query(
      `SELECT setval(pg_get_serial_sequence('${table}', '${column}'), max(${column})) FROM ${table}`,
    );
  // An upgrade keeps its address. Under another, the database would count as a copy.
  if (tables.installation[0].app_url) await client.query("UPDATE installation SET app_url = $1", [site.url]);
  for (const { task, payload, key } of stored.jobs)
    await client.query("SELECT graphile_worker.add_job($1, $2, job_key => $3)", [task, payload, key]);
  client.release(true);
  return { ...site, ageMs };
}
