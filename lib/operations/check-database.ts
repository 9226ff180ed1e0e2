import { findClaimProblems } from "./claim-database";
import { config } from "@/lib/platform/config";
import { db, longDb } from "@/lib/platform/database";
import { connectionsOf, runningProcesses } from "@/lib/platform/heartbeat";
import { databaseState } from "@/lib/platform/postgres/readiness";
import { checkOtherRoles } from "./check-other-roles";
import { isBehindPooler, otherSchema } from "./database-setup";
import { failure, judgeClock, ok, skewOf, warning, type Finding } from "./finding";

const COMMAND_CONNECTIONS = 3;

async function checkServer(): Promise<Finding[]> {
  const sent = Date.now();
  const [row] = await db().$queryRaw<{ version: string; now: Date; durable: boolean }[]>`
    SELECT split_part(current_setting('server_version'), ' ', 1) AS version, clock_timestamp() AS now,
      current_setting('fsync') = 'on' AND current_setting('synchronous_commit') <> 'off' AS durable`;
  if (!row) return [];
  const name = `PostgreSQL ${row.version}`;
  const clock = judgeClock("Database clock", "the database's", skewOf(row.now.getTime(), sent));
  if (parseInt(row.version) < 15)
    return [failure("Database", `${name} is too old.`, "Use PostgreSQL 15 or later."), clock];
  if (row.durable) return [ok("Database", `${name} answers, and its schema is up to date.`), clock];
  return [
    warning(
      "Database",
      `${name} may lose committed writes in a crash, and with them refresh tokens.`,
      "Turn on fsync and synchronous_commit.",
    ),
    clock,
  ];
}

async function checkKeys(): Promise<Finding[]> {
  const problems = await findClaimProblems();
  const ids = config().encryptionKeys.map(({ id }) => id);
  if (problems.length === 0)
    return [ok("Encryption keys", `The keys can decrypt all stored data. "${ids[0]}" encrypts new data.`)];
  return problems.map(({ setting, message }) =>
    failure(
      setting === "ENCRYPTION_KEYS" ? "Encryption keys" : "Database",
      message,
      `Correct ${setting} and restart.`,
    ),
  );
}

/** Adds up what the running processes may open or, with none running, what one `gangway start` would. */
export async function checkConnections(): Promise<Finding> {
  const [row] = await db().$queryRaw<{ allowed: number }[]>`
    SELECT least(
      current_setting('max_connections')::int - current_setting('superuser_reserved_connections')::int
        - coalesce(current_setting('reserved_connections', true)::int, 0),
      (SELECT nullif(rolconnlimit, -1) FROM pg_roles WHERE rolname = current_user),
      (SELECT nullif(datconnlimit, -1) FROM pg_database WHERE datname = current_database())) AS allowed`;
  const running = await runningProcesses();
  const each =
    running.length > 0
      ? running.map(({ connections, isWorker }) => connections || connectionsOf(isWorker))
      : [connectionsOf(true)];
  const needed = each.reduce((sum, count) => sum + count, COMMAND_CONNECTIONS);
  const allowed = row?.allowed ?? 0;
  const sum = `Gangway opens up to ${needed} connections: ${each.join(" + ")} for its processes and ${COMMAND_CONNECTIONS} for a command.`;
  if (await isBehindPooler())
    return ok(
      "Connections",
      `${sum} They go through a pooler, so its client connection limit must be at least that high.`,
    );
  if (needed <= allowed) return ok("Connections", `${sum} The limit is ${allowed}.`);
  const fix = "Lower DATABASE_POOL_SIZE, run fewer processes, raise the limit, or put PgBouncer in front.";
  return failure("Connections", `${sum} The limit is ${allowed}.`, fix);
}

/** Earlier imports accepted placeholders such as "N/A" as real IDs, and may have merged two merchants under one. */
async function checkPlaceholders(): Promise<Finding[]> {
  const found = await longDb().$queryRaw<{ name: string; value: string; total: number }[]>`
    SELECT name, value, count(*) OVER ()::int AS total FROM merchants, LATERAL (VALUES (reference), (cybersource_merchant_id)) v(value)
    WHERE (is_placeholder(reference) OR is_placeholder(cybersource_merchant_id)) AND is_placeholder(value) ORDER BY name LIMIT 50`;
  if (!found[0]) return [];
  const list = found.map(({ name, value }) => `${name} (${value})`).join(", ");
  const more = found[0].total > found.length ? ` and ${found[0].total - found.length} more` : "";
  const message = `These merchants have a placeholder as their reference or merchant ID: ${list}${more}.`;
  return [
    warning(
      "Placeholders",
      message,
      "Edit each one, and check that an import has not merged two merchants into it.",
    ),
  ];
}

export async function checkDatabase(): Promise<Finding[]> {
  const findings = [
    ...(await checkServer()),
    await checkConnections(),
    ...(await checkOtherRoles()),
    ...(await checkKeys()),
    ...(await checkPlaceholders()),
  ];
  if ((await databaseState()) === "read_only")
    findings.push(
      failure(
        "Database writes",
        "The database is read-only. Valid tokens are served, but none is refreshed.",
        "Point DATABASE_URL at the primary, or make the database writable again.",
      ),
    );
  if (otherSchema())
    findings.push(
      warning(
        "Database schema",
        "schema= in DATABASE_URL is ignored. The tables are in public.",
        "Remove schema= from the URL.",
      ),
    );
  return findings;
}
