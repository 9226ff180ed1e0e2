import { AppError } from "@/lib/domain/errors";
import { config, isSimulator } from "./config";
import { db } from "./database";
import { INSTALLATION } from "./installation";
import { log } from "./log";
import { quickQuery } from "./postgres/readiness";
import { runtime } from "./runtime";

/** Why this process must not call Cybersource or send anything, or null if it may. */
export type Standby =
  | { reason: "setting" }
  | { reason: "copy"; liveUrl: string | null }
  | { reason: "exported"; at: Date }
  | null;

/** Why Gangway is in standby and how to end that, for the banner, the system check and the commands. */
export function describeStandby(standby: NonNullable<Standby>): { cause: string; cure: string } {
  switch (standby.reason) {
    case "setting":
      return { cause: "STANDBY is set.", cure: "To go live, remove the STANDBY setting and restart." };
    case "copy":
      return {
        cause: `This database is a copy of ${standby.liveUrl ?? "another installation"}.`,
        cure: 'If the original will never run again, run "gangway take-over".',
      };
    case "exported":
      return {
        cause: `The refresh tokens were exported on ${standby.at.toISOString().slice(0, 10)}, and may be in use elsewhere.`,
        cure: 'If nothing else has used them, or will, run "gangway take-over" to go live again.',
      };
  }
}

/** The result of the last `lookForStandby`, which web and worker processes call every second. */
export function currentStandby(): Standby {
  return runtime().standby;
}

export function isStandby(): boolean {
  return runtime().standby !== null;
}

/** Identifies the database by its cluster's system identifier and its own OID. Restoring a dump copies neither. */
async function whereIsTheDatabase(): Promise<{ identity: string; host: string }> {
  const cluster = await db().$queryRaw<{ id: string }[]>`
    SELECT system_identifier::text AS id FROM pg_control_system()`.catch((err: unknown) => {
    // Some providers keep this function from ordinary roles.
    log().debug({ err }, "could not read the cluster's identifier");
    return [];
  });
  const [database] = await db().$queryRaw<{ id: string }[]>`
    SELECT datname || ':' || oid AS id FROM pg_database WHERE datname = current_database()`;
  return { identity: `${cluster[0]?.id ?? ""}:${database?.id}`, host: config().databaseHost };
}

/** Where the live installation was last seen. */
export interface Place {
  appUrl: string | null;
  identity: string | null;
  hosts: string[];
  exportedAt: Date | null;
}

export async function loadPlace(): Promise<Place | undefined> {
  const text =
    'SELECT app_url AS "appUrl", database_identity AS identity, database_hosts AS hosts, exported_at AS "exportedAt" FROM installation';
  return (await quickQuery<Place>({ text }))[0];
}

async function findStandby(): Promise<Standby> {
  if (config().standby) return { reason: "setting" };
  const row = await runtime().batches.place();
  if (row?.exportedAt) return { reason: "exported", at: row.exportedAt };
  if (isSimulator()) return null;
  // The row is missing only while a restore is running.
  if (!row) return { reason: "copy", liveUrl: null };
  if (row.appUrl === null || row.appUrl === config().appUrl) return null;
  const { identity, host } = await whereIsTheDatabase();
  return identity === row.identity && row.hosts.includes(host)
    ? null
    : { reason: "copy", liveUrl: row.appUrl };
}

/** Queries the database each time, because a dump can be restored while this process is running. */
export async function lookForStandby(): Promise<Standby> {
  const standby = await findStandby();
  runtime().standby = standby;
  return standby;
}

export function standbyRefusal(): AppError {
  const message = "This installation is in standby, so it serves no token and makes no call to Cybersource.";
  return new AppError(503, "standby", message, { retryAfterSeconds: 30 });
}

/** Call this before anything that would reach Cybersource, a mailbox or a webhook endpoint. */
export async function refuseInStandby(): Promise<void> {
  if (await lookForStandby()) throw standbyRefusal();
}

/** Records the live installation's APP_URL and database location. One database may have several host names. */
export async function rememberPlace(): Promise<void> {
  const { appUrl } = config();
  const [row, { identity, host }] = await Promise.all([runtime().batches.place(), whereIsTheDatabase()]);
  const hosts = row?.identity === identity ? row.hosts : [];
  if (row?.appUrl === appUrl && hosts.includes(host)) return;
  const data = { appUrl, databaseIdentity: identity, databaseHosts: [...new Set([...hosts, host])] };
  await db().installation.updateMany({ where: INSTALLATION, data });
}

/**
 * Records the database's new location after a failover or an in-place restore, so that a later change of APP_URL
 * alone is not mistaken for a copy.
 */
export async function followDatabase(): Promise<void> {
  if (!isStandby() && (await runtime().batches.place())?.appUrl === config().appUrl) await rememberPlace();
}
