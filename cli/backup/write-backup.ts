import { createWriteStream } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import type pg from "pg";
import { sampleCiphertexts } from "@/lib/operations/encryption-keys";
import { longPool } from "@/lib/platform/database";
import { BACKUP_VERSION, type BackupHeader, type Job } from "./backup-file";

// These describe the moment, not the data. A restore must not bring back a session that was ended since.
const LEFT_OUT = [
  "_prisma_migrations",
  "breaking_migrations",
  "processes",
  "rate_limits",
  "sessions",
  "setup_links",
  "staff_links",
];

async function column(client: pg.PoolClient, sql: string): Promise<string[]> {
  return (await client.query<[string]>({ text: sql, rowMode: "array" })).rows.map(([value]) => value);
}

async function* lines(client: pg.PoolClient): AsyncGenerator<string> {
  const header: BackupHeader = {
    format: "gangway-backup",
    version: BACKUP_VERSION,
    createdAt: new Date().toISOString(),
    environment: (await column(client, "SELECT environment FROM installation"))[0] ?? "",
    migrations: await column(client, "SELECT migration_name FROM _prisma_migrations ORDER BY 1"),
    samples: await sampleCiphertexts(client),
  };
  yield `${JSON.stringify(header)}\n`;
  for (const table of await column(
    client,
    "SELECT tablename::text FROM pg_tables WHERE schemaname = 'public' ORDER BY 1",
  )) {
    if (LEFT_OUT.includes(table)) continue;
    await client.query(
      `DECLARE batch CURSOR FOR SELECT row_to_json(t)::text FROM ${client.escapeIdentifier(table)} t`,
    );
    for (let rows; (rows = await column(client, "FETCH 1000 FROM batch")).length > 0;) {
      yield `{"table":${JSON.stringify(table)},"rows":[${rows.join(",")}]}\n`;
    }
    await client.query("CLOSE batch");
  }
  const { rows: jobs } = await client.query<Job>(
    `SELECT task_identifier AS task, payload, j.run_at AS "runAt", j.key
     FROM graphile_worker.jobs j JOIN graphile_worker._private_jobs USING (id) WHERE task_identifier <> 'refresh'`,
  );
  yield `${JSON.stringify({ jobs })}\n`;
}

/** One snapshot, taken while the app goes on serving. The file appears whole or not at all. */
export async function writeBackup(file: string): Promise<void> {
  const draft = `${file}.partial`;
  const client = await longPool().connect();
  try {
    await client.query("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
    await pipeline(
      lines(client),
      createGzip({ level: 1 }),
      createWriteStream(draft, { mode: 0o600, flush: true }),
    );
    await rename(draft, file);
  } finally {
    client.release(true);
    await rm(draft, { force: true });
  }
}
