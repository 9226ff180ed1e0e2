import { createHash, randomUUID } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { Logger, runMigrations } from "graphile-worker";
import type pg from "pg";

const MIGRATION_LOCK = 7_426_001;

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

async function apply(client: pg.PoolClient, { name, sql }: Migration): Promise<void> {
  await client.query("BEGIN");
  await client.query(sql);
  await client.query(
    `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
     VALUES ($1, $2, $3, now(), 1)`,
    [randomUUID(), createHash("sha256").update(sql).digest("hex"), name],
  );
  await client.query("COMMIT");
}

export async function pendingMigrations(
  client: pg.Pool | pg.PoolClient,
  migrations: Migration[],
): Promise<Migration[]> {
  const { rowCount: begun } = await client.query(
    "SELECT WHERE to_regclass('_prisma_migrations') IS NOT NULL",
  );
  if (!begun) return migrations;
  const history = await client.query<{ name: string }>(
    "SELECT migration_name AS name FROM _prisma_migrations WHERE finished_at IS NOT NULL",
  );
  const unknown = history.rows.find(({ name }) => !migrations.some((known) => known.name === name));
  if (unknown)
    throw new Error(`The database is from a newer Gangway (it has ${unknown.name}). Upgrade first.`);
  return migrations.filter(({ name }) => !history.rows.some((done) => done.name === name));
}

/** Applies what is missing, each migration whole or not at all, and returns their names. */
export async function migrate(pgPool: pg.Pool, migrations: Migration[]): Promise<string[]> {
  const client = await pgPool.connect();
  try {
    await client.query("SELECT pg_advisory_lock($1)", [MIGRATION_LOCK]);
    await client.query(CREATE_HISTORY);
    const pending = await pendingMigrations(client, migrations);
    for (const migration of pending) await apply(client, migration);
    await runMigrations({ pgPool, logger: new Logger(() => () => {}) });
    return pending.map(({ name }) => name);
  } finally {
    // Closing the connection frees the lock and rolls back a migration that failed.
    client.release(true);
  }
}
