import type pg from "pg";
import { longPool } from "@/lib/platform/database";
import { runningProcesses } from "@/lib/platform/heartbeat";
import { migrate, type Migration } from "@/lib/platform/postgres/migrate";
import { readLines, type BackupLine } from "./backup-file";

/** A database that was only started, and never used, may be replaced. */
async function clearUnusedDatabase(): Promise<void> {
  const { rowCount: migrated } = await longPool().query(
    "SELECT FROM pg_tables WHERE schemaname = 'public' AND tablename = 'merchants'",
  );
  if (migrated) {
    if ((await runningProcesses()).length > 0)
      throw new Error("Gangway is running on this database. Stop it, or restore into a new DATA_DIR.");
    const { rowCount: used } = await longPool().query("SELECT FROM merchants UNION SELECT FROM users");
    if (used)
      throw new Error(
        "This database has merchants or staff, and a restore never overwrites. Restore into a new DATA_DIR.",
      );
  }
  await longPool().query("DROP SCHEMA IF EXISTS graphile_worker, public CASCADE; CREATE SCHEMA public");
}

async function load(client: pg.PoolClient, line: BackupLine): Promise<void> {
  if ("table" in line) {
    const table = client.escapeIdentifier(line.table);
    await client.query(`INSERT INTO ${table} SELECT * FROM json_populate_recordset(NULL::${table}, $1)`, [
      JSON.stringify(line.rows),
    ]);
  } else if ("jobs" in line) {
    for (const { task, payload, runAt, key } of line.jobs) {
      await client.query("SELECT graphile_worker.add_job($1, $2, run_at => $3, job_key => $4)", [
        task,
        payload,
        runAt,
        key,
      ]);
    }
  }
}

async function resumeSequences(client: pg.PoolClient): Promise<void> {
  const { rows } = await client.query<{ sql: string }>(
    `SELECT format('SELECT setval(pg_get_serial_sequence(%L, %L), max(%I)) FROM %I', table_name, column_name, column_name, table_name) AS sql
     FROM information_schema.columns WHERE table_schema = 'public' AND column_default LIKE 'nextval%'`,
  );
  for (const { sql } of rows) await client.query(sql);
}

/** Builds the schema that the backup was made under, and fills it in one transaction. */
export async function loadBackup(file: string, migrations: Migration[]): Promise<void> {
  await clearUnusedDatabase();
  await migrate(longPool(), migrations);
  const client = await longPool().connect();
  try {
    // The rows come from one snapshot, tallies included, so no trigger or foreign key need run.
    await client.query("BEGIN; SET LOCAL session_replication_role = replica");
    for await (const line of readLines(file)) await load(client, line as BackupLine);
    await resumeSequences(client);
    await client.query("COMMIT; ANALYZE");
  } finally {
    client.release(true);
  }
}
