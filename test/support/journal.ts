import { expect } from "vitest";
import { countByStatus } from "./grants";
import type { Site } from "./site";

type Database = Pick<Site, "sql">;

/**
 * Gives every running journal's keeper about this many more rounds. It goes by the mark, which is raised before drafts
 * become entries, so a test that needs a certain file must wait for that file.
 */
export async function journalRounds({ sql }: Database, rounds = 2) {
  for (let round = 0; round <= rounds; round++) {
    const [{ since }] = await sql("SELECT now() AS since");
    const behind = "SELECT FROM journals WHERE seen_at <= $1 AND seen_at > now() - interval '10 s'";
    await expect.poll(() => sql(behind, [since])).toEqual([]);
  }
}

const GRANT_TABLES = [
  "merchants",
  "connections",
  "journals",
  "ended_grants",
  "last_stamps",
  "attempts",
  "merchant_tallies",
];

/** Copies the tables that hold grants. The returned function puts them back as a restore would, with no trigger firing. */
export async function backUpGrants({ sql }: Database) {
  const rows = await sql("SELECT tablename FROM pg_tables WHERE tablename = ANY($1)", [GRANT_TABLES]);
  const each = (statement: (table: string) => string) =>
    rows.map(({ tablename }) => statement(tablename)).join(";");
  await sql(
    `SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; ${each((table) => `CREATE TABLE old_${table} AS TABLE ${table}`)}`,
  );
  return () =>
    sql(`SET LOCAL session_replication_role = replica;
      ${each((table) => `DELETE FROM ${table}; INSERT INTO ${table} TABLE old_${table}; DROP TABLE old_${table}`)}`);
}

/** Has the worker refresh every grant once. */
export async function refreshAll({ sql }: Database) {
  const [{ since }] = await sql("SELECT now() AS since");
  await sql("UPDATE connections SET next_check_at = now()");
  await expect.poll(() => sql("SELECT FROM connections WHERE last_check_at < $1", [since])).toEqual([]);
}

/** Every grant works, and nobody was troubled on the way. */
export async function expectWhole(site: Pick<Site, "simulator">, database: Database, statuses: object) {
  await refreshAll(database);
  expect(await countByStatus(database)).toEqual(statuses);
  expect(
    await database.sql("SELECT FROM cases UNION ALL SELECT FROM events WHERE type = 'mail.queued'"),
  ).toEqual([]);
  expect(
    (await site.simulator.calls())
      .filter(({ grantType }) => grantType === "refresh_token")
      .filter(({ outcome }) => outcome === "invalid_grant"),
  ).toEqual([]);
}
