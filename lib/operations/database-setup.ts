import { messageOf } from "@/lib/domain/errors";
import { config } from "@/lib/platform/config";
import { pool } from "@/lib/platform/database";
import type { GuardedClient } from "@/lib/platform/postgres/guarded-client";

// Problems with an external PostgreSQL server, and how to fix each. Both startup and `gangway doctor` check them.

const CONNECTION_CURES: [RegExp, string][] = [
  [/invalid url|URI malformed/i, "Write it as postgres://user:password@host:5432/name."],
  [
    /(ENOENT|EACCES|EISDIR).*\b(open|read)\b/,
    "sslrootcert, sslcert and sslkey must name files that Gangway can read. For a public authority, use sslrootcert=system.",
  ],
  [
    /\.s\.PGSQL/,
    "Check that host= names the folder of the server's socket, and that the server or its proxy is running.",
  ],
  [
    /self.signed|unable to (verify|get)|unknown ca/i,
    "The server's certificate comes from a private authority. Add sslrootcert=/path/to/its-ca.pem to the URL.",
  ],
  [
    /altnames|does not match certificate/i,
    "Use a host name that is listed in the server's certificate. If the authority in sslrootcert signs for this server alone, sslmode=verify-ca will do.",
  ],
  [/does not support SSL/i, "Turn on TLS at the server, or take sslmode out of the URL."],
  [/no encryption|SSL off|SSL.* required/i, "The server asks for TLS. Add sslmode=verify-full to the URL."],
  [
    /unsupported startup parameter/i,
    "This is PgBouncer. Take options= out of the URL, or add pgbouncer=true.",
  ],
  [
    /too many|slots are reserved|no more connections/i,
    "The connection limit is reached. Raise it, or lower DATABASE_POOL_SIZE.",
  ],
  [/password|authentication/i, "Check the user and the password."],
  [/does not exist|no such database/i, "Create the database or role, or correct its name in the URL."],
];

export function explainConnectionError(error: unknown): string {
  const message = messageOf(error);
  const cure = CONNECTION_CURES.find(([sign]) => sign.test(message))?.[1];
  return `cannot connect: ${message.replace(/\.$/, "")}. ${cure ?? "Check the host and the port, and that this machine may reach them."}`;
}

interface Facts {
  role: string;
  database: string;
  zone: string;
  searchPath: string;
  installed: boolean;
  mayCreate: boolean;
  ownsTables: boolean;
  lacksRights: boolean;
}

// The catalogue is read by object id, because naming a table fails for a role that may not use its schema.
const FACTS = `
  WITH ours AS (
    SELECT c.oid, relname, relkind, relowner, relnamespace FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'v') AND (nspname = 'graphile_worker' OR (nspname = 'public' AND relowner =
      (SELECT relowner FROM pg_class WHERE relname = 'merchant_tallies' AND relnamespace = n.oid)
      AND relname IN ('merchants', 'connections', 'events', 'merchant_tallies', 'processes', '_prisma_migrations'))))
  SELECT quote_ident(current_user) AS role, quote_ident(current_database()) AS database, current_setting('TimeZone') AS zone,
    (SELECT reset_val FROM pg_settings WHERE name = 'search_path') AS "searchPath",
    EXISTS (SELECT FROM ours WHERE relname = 'merchants') AS installed,
    has_database_privilege(current_database(), 'CREATE') AND has_schema_privilege('public', 'CREATE') AS "mayCreate",
    NOT EXISTS (SELECT FROM ours WHERE NOT pg_has_role(relowner, 'USAGE')) AS "ownsTables",
    EXISTS (SELECT FROM ours, unnest('{SELECT,INSERT,UPDATE,DELETE}'::text[]) needed
      WHERE (needed = 'SELECT' OR (relkind = 'r' AND relname NOT LIKE '%migrations' AND (relname, needed) <> ('events', 'UPDATE')))
        AND NOT (has_table_privilege(ours.oid, needed) AND has_schema_privilege(relnamespace, 'USAGE')))
    OR EXISTS (SELECT FROM pg_class WHERE relname ~ '^(merchant_tallies_id|outcome_tallies_id|feed_events_written)_seq$'
      AND CASE WHEN relkind = 'S' THEN NOT has_sequence_privilege(oid, 'USAGE') END) AS "lacksRights"`;

function grantsFor(role: string): string[] {
  const schemas = "public, graphile_worker";
  const rights = { TABLES: "SELECT, INSERT, UPDATE, DELETE", SEQUENCES: "USAGE" };
  return [
    `GRANT USAGE ON SCHEMA ${schemas} TO ${role};`,
    ...Object.entries(rights).flatMap(([kind, granted]) => [
      `GRANT ${granted} ON ALL ${kind} IN SCHEMA ${schemas} TO ${role};`,
      `ALTER DEFAULT PRIVILEGES IN SCHEMA ${schemas} GRANT ${granted} ON ${kind} TO ${role};`,
    ]),
  ];
}

export async function isBehindPooler(): Promise<boolean> {
  const client = await pool().connect();
  client.release();
  return (client as unknown as GuardedClient).pooled;
}

/** The schema that the URL asks for, if it is not the one that Gangway uses. */
export function otherSchema(): string | null {
  const schema = new URLSearchParams(config().databaseUrl.split("?")[1]).get("schema");
  return schema === "public" ? null : schema;
}

/** Why Gangway cannot work on this database as it is. `isBehind` says whether migrations are missing. */
export async function findSetupProblem(isBehind: () => Promise<boolean>): Promise<string | null> {
  const [facts] = (await pool().query<Facts>(FACTS)).rows;
  const { role, database, zone, searchPath, installed, mayCreate, ownsTables, lacksRights } = facts as Facts;
  if (zone !== "UTC")
    return `the pooler does not pass on the time zone. Run: ALTER ROLE ${role} SET TimeZone = 'UTC';`;
  if ((await isBehindPooler()) && !/(^|, *)"?public"?(,|$)/.test(searchPath))
    return `the search path lacks public, and cannot be set through a pooler. Run: ALTER ROLE ${role} SET search_path = public; and restart the pooler.`;
  if (!installed && otherSchema())
    return `Gangway keeps its tables in the schemas public and graphile_worker, and cannot use "${otherSchema()}". Take schema= out of the URL, and give Gangway a database of its own.`;
  if (!installed && !mayCreate)
    return `${role} may not create the tables, the job queue's schema or the extension pg_trgm. As an administrator, run: GRANT CREATE ON DATABASE ${database} TO ${role}; GRANT CREATE ON SCHEMA public TO ${role}; or run "gangway migrate" as a role with those rights.`;
  if (installed && lacksRights)
    return [
      `${role} lacks rights on Gangway's tables. As the role that migrates, run:`,
      ...grantsFor(role),
    ].join("\n    ");
  if (installed && !ownsTables && (await isBehind()))
    return `migrations are missing, and ${role} does not own the tables. Run "gangway migrate" as the role that does.`;
  return null;
}

/** Describes a failed migration, and adds the fix if one is known. */
export function explainMigrationError(error: unknown): string {
  const message = messageOf(error);
  if (!/pg_trgm|gin_trgm_ops|extension/i.test(message)) return message;
  return `${message}. If your database provider has an allow-list of extensions, add pg_trgm to it. Then, as an administrator, run: CREATE EXTENSION pg_trgm;`;
}
