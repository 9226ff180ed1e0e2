import { findClaimProblems } from "./claim-database";
import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { isWorkerAlive } from "@/lib/platform/heartbeat";
import { failure, judgeClock, ok, skewOf, warning, type Finding } from "./finding";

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
    return [ok("Encryption keys", `The keys open all stored data. "${ids[0]}" encrypts new data.`)];
  return problems.map(({ setting, message }) =>
    failure(
      setting === "ENCRYPTION_KEYS" ? "Encryption keys" : "Database",
      message,
      `Correct ${setting} and restart.`,
    ),
  );
}

export async function checkDatabase(): Promise<Finding[]> {
  const worker = (await isWorkerAlive())
    ? ok("Worker", "A worker is running.")
    : warning(
        "Worker",
        "No worker was seen in the last 30 seconds.",
        'Run "gangway start" without --no-worker, or "gangway worker" beside it.',
      );
  return [...(await checkServer()), ...(await checkKeys()), worker];
}
