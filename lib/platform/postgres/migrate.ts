import { createHash, randomUUID } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { Logger, runMigrations } from "graphile-worker";
import type pg from "pg";
import { backoff, SECOND } from "@/lib/domain/time";

const MIGRATION_LOCK = 7_426_001;

/** Token reads queue behind a migration that waits for a table, so it waits no longer than this, and tries again. */
const LOCK_TIMEOUT_MS = 100;
/** The codes for a lock timeout and a deadlock. */
const GAVE_WAY = ["55P03", "40P01"];

// Prisma's own table, so that its CLI and this runner agree on what has been applied.
const CREATE_HISTORY = `CREATE TABLE IF NOT EXISTS _prisma_migrations (
  id varchar(36) PRIMARY KEY, checksum varchar(64) NOT NULL, finished_at timestamptz,
  migration_name varchar(255) NOT NULL, logs text, rolled_back_at timestamptz,
  started_at timestamptz NOT NULL DEFAULT now(), applied_steps_count integer NOT NULL DEFAULT 0)`;

export interface Migration {
  name: string;
  sql: string;
}

export function readMigrations(root: string): Migration[] {
  const folder = path.join(root, "prisma/migrations");
  return readdirSync(folder)
    .filter((name) => /^\d+_/.test(name))
    .sort()
    .map((name) => ({ name, sql: readFileSync(path.join(folder, name, "migration.sql"), "utf8") }));
}

export async function pendingMigrations(
  client: pg.Pool | pg.PoolClient,
  migrations: Migration[],
): Promise<Migration[]> {
  const { rowCount: begun } = await client.query(
    "SELECT WHERE to_regclass('public._prisma_migrations') IS NOT NULL",
  );
  if (!begun) return migrations;
  const history = await client.query<{ name: string }>(
    "SELECT migration_name AS name FROM public._prisma_migrations WHERE finished_at IS NOT NULL",
  );
  const later = history.rows
    .map(({ name }) => name)
    .filter((name) => !migrations.some((known) => known.name === name));
  // A later release's migrations only add, unless one says otherwise.
  const refusal = "SELECT name FROM public.breaking_migrations WHERE name = ANY($1)";
  const [breaking] = later.length > 0 ? (await client.query<{ name: string }>(refusal, [later])).rows : [];
  if (breaking)
    throw new Error(
      `The database is from a newer Gangway, and this release cannot run on its migration ${breaking.name}. Upgrade first.`,
    );
  return migrations.filter(({ name }) => !history.rows.some((done) => done.name === name));
}

/** A pooler in transaction mode has no session locks, so this one lasts for a transaction. */
async function underLock<T>(pgPool: pg.Pool, work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
  const client = await pgPool.connect();
  try {
    await client.query("BEGIN");
    await client.query("SELECT pg_advisory_xact_lock($1)", [MIGRATION_LOCK]);
    const result = await work(client);
    await client.query("COMMIT");
    return result;
  } finally {
    // Closing the connection rolls back a migration that failed.
    client.release(true);
  }
}

// The tables go into `public` whatever the search path, and pg_trgm is found wherever it was installed.
const SET_SEARCH_PATH = `SELECT set_config('search_path', concat_ws(', ', 'public',
  (SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'pg_trgm')), true)`;

/** Some providers refuse this statement to an ordinary role even when it has nothing to do. */
async function withoutIdleExtensions(client: pg.PoolClient, sql: string): Promise<string> {
  const { rows } = await client.query<{ extname: string }>("SELECT extname FROM pg_extension");
  return rows.reduce(
    (rest, { extname }) => rest.replace(`CREATE EXTENSION IF NOT EXISTS ${extname};`, ""),
    sql,
  );
}

/** Applies the first migration that is missing, whole or not at all, and returns its name. */
async function applyNext(client: pg.PoolClient, migrations: Migration[]): Promise<string | undefined> {
  await client.query(`${SET_SEARCH_PATH}; SET LOCAL lock_timeout = ${LOCK_TIMEOUT_MS}; ${CREATE_HISTORY}`);
  const [next] = await pendingMigrations(client, migrations);
  if (!next) return undefined;
  await client.query(await withoutIdleExtensions(client, next.sql));
  await client.query(
    `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
     VALUES ($1, $2, $3, now(), 1)`,
    [randomUUID(), createHash("sha256").update(next.sql).digest("hex"), next.name],
  );
  return next.name;
}

/** Applies what is missing. With nothing missing it only reads, so it needs no right to change the schema. */
export async function migrate(
  pgPool: pg.Pool,
  migrations: Migration[],
  report: (line: string) => void = () => {},
): Promise<void> {
  const migrateJobQueue = (): Promise<void> => runMigrations({ pgPool, logger: new Logger(() => () => {}) });
  if ((await pendingMigrations(pgPool, migrations)).length === 0) return migrateJobQueue();
  await underLock(pgPool, migrateJobQueue);
  for (let waits = 0; ;) {
    try {
      const name = await underLock(pgPool, (client) => applyNext(client, migrations));
      if (!name) return;
      report(`Applied migration ${name}`);
    } catch (error) {
      if (!GAVE_WAY.includes((error as pg.DatabaseError).code ?? "")) throw error;
      if (waits++ % 30 === 0)
        report("A migration is waiting for a table that is in use, perhaps by a backup. It keeps trying.");
      await delay(backoff(waits, SECOND / 4, 2 * SECOND));
    }
  }
}
