import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { withControlLock } from "./control-lock";
import { DATABASE_USER, readPassword } from "./create-cluster";
import { ensureRunning, type Server } from "./ensure-running";
import { writeHeartbeat } from "./heartbeat";
import { findPostmaster, stopPostmaster } from "./postmaster";

/** The connection holds a shared lock that counts this process as a user until it lets go or dies. */
export interface Attachment extends Server {
  url: string;
  client: pg.Client;
  lost: boolean;
}

const DATABASE = "gangway";
const IN_USE_LOCK = 0x67616e67;
const MAX_ATTEMPTS = 150;

// The server is going down, or is recovering from the crash of one of its processes.
const PASSING_FAILURE = /^(57P0[123]|ECONNREFUSED|ECONNRESET|EPIPE|Connection terminated)/;

export function attach(
  dataDir: string,
  report: (line: string) => void,
  previous?: Server,
): Promise<Attachment> {
  return withControlLock(dataDir, async () => {
    for (let attempt = 1; ; attempt++) {
      const server = await ensureRunning(dataDir, report, previous);
      try {
        writeHeartbeat(dataDir);
        return await connect(server);
      } catch (cause) {
        const { code, message } = cause as NodeJS.ErrnoException;
        if (attempt === MAX_ATTEMPTS || !PASSING_FAILURE.test(code ?? message)) {
          if (server.started) await stopPostmaster(server.cluster);
          throw new Error(
            `Gangway cannot connect to the embedded database in ${server.cluster}: ${message}. ` +
              "If files in that folder were changed, put them back or restore a backup into a new DATA_DIR.",
            { cause },
          );
        }
      }
      await sleep(200);
    }
  });
}

async function connect(server: Server): Promise<Attachment> {
  const origin = `postgresql://${DATABASE_USER}:${readPassword(server.cluster)}@127.0.0.1:${server.port}`;
  // Not the app's database, which a restore may want to drop.
  const connectionString = `${origin}/postgres?sslmode=disable`;
  const client = new pg.Client({ connectionString, connectionTimeoutMillis: 30_000 });
  const attachment = { ...server, client, url: `${origin}/${DATABASE}?sslmode=disable`, lost: false };
  client.on("error", () => (attachment.lost = true));
  try {
    await client.connect();
    await client.query("SELECT pg_advisory_lock_shared($1)", [IN_USE_LOCK]);
    const found = await client.query("SELECT FROM pg_database WHERE datname = $1", [DATABASE]);
    if (!found.rowCount) await client.query(`CREATE DATABASE ${DATABASE}`);
    return attachment;
  } catch (error) {
    await client.end();
    throw error;
  }
}

/** Stops the server unless another process is attached. */
export async function detach(dataDir: string, attachment: Attachment): Promise<void> {
  try {
    await withControlLock(dataDir, async () => {
      if (findPostmaster(attachment.cluster) && (await leave(attachment)))
        await stopPostmaster(attachment.cluster);
    });
  } catch (error) {
    // With the data folder deleted there is nothing to lock, and PostgreSQL stops by itself.
    if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
  } finally {
    await attachment.client.end();
  }
}

async function leave(attachment: Attachment): Promise<boolean> {
  // Another process may have restarted the server since our connection broke, so ask again on a new one.
  // A server that answers neither is of no use to anybody, and whoever needs it will start it again.
  return wasLast(attachment)
    .catch(async () => wasLast(await connect(attachment)))
    .catch(() => true);
}

async function wasLast({ client }: Attachment): Promise<boolean> {
  try {
    await client.query("SELECT pg_advisory_unlock_all()");
    const { rows } = await client.query<{ last: boolean }>("SELECT pg_try_advisory_xact_lock($1) AS last", [
      IN_USE_LOCK,
    ]);
    return rows[0]?.last === true;
  } finally {
    await client.end();
  }
}
