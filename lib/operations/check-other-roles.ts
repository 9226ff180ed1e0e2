import { pool } from "@/lib/platform/database";
import { failure, warning, type Finding } from "./finding";

interface Stranger {
  role: string;
  owner: string;
  /** Whoever can write can add an API key. A role without a login is one that a data API or many users switch to. */
  isGrave: boolean;
}

// A role that runs Gangway is known by its right to use the job queue's schema, which no provider grants. Default
// privileges count, because they open each table that a migration adds. Row-level security closes a table.
const STRANGERS = `
  WITH ours AS (
    SELECT coalesce((SELECT relowner FROM pg_class WHERE relname = 'merchant_tallies' AND relnamespace = n.oid),
      (SELECT oid FROM pg_roles WHERE rolname = current_user)) AS owner, n.oid AS schema
    FROM pg_namespace n WHERE nspname = 'public'),
  granted AS (
    SELECT (aclexplode(relacl)).*, relrowsecurity AS guarded FROM pg_class, ours
    WHERE relnamespace = schema AND relowner = owner AND relkind = 'r'
    UNION ALL SELECT (aclexplode(defaclacl)).*, false FROM pg_default_acl, ours
    WHERE defaclrole = owner AND defaclnamespace IN (0, schema) AND defaclobjtype = 'r')
  SELECT coalesce(quote_ident(rolname), 'PUBLIC') AS role, owner::regrole::text AS owner,
    bool_or(privilege_type <> 'SELECT' OR rolcanlogin IS NOT TRUE) AS "isGrave"
  FROM ours, granted LEFT JOIN pg_roles ON pg_roles.oid = grantee
  WHERE grantee <> owner AND (NOT guarded OR rolbypassrls) AND rolsuper IS NOT TRUE
    AND (grantee = 0 OR rolname IN ('anon', 'authenticated') OR NOT EXISTS (
      SELECT FROM pg_namespace WHERE nspname = 'graphile_worker' AND has_schema_privilege(pg_roles.oid, pg_namespace.oid, 'USAGE')))
    AND (rolcanlogin IS NOT TRUE OR EXISTS (SELECT FROM pg_namespace WHERE nspname = 'graphile_worker'))
  GROUP BY 1, 2 ORDER BY 1`;

function cureFor(strangers: Stranger[]): string {
  const roles = strangers.map(({ role }) => role).join(", ");
  const defaults = `ALTER DEFAULT PRIVILEGES FOR ROLE ${strangers[0]?.owner}`;
  return [
    "In a database that holds only Gangway's tables, run as their owner:",
    ...["TABLES", "SEQUENCES"].flatMap((kind) => [
      `REVOKE ALL ON ALL ${kind} IN SCHEMA public FROM ${roles};`,
      `${defaults} IN SCHEMA public REVOKE ALL ON ${kind} FROM ${roles};`,
    ]),
    `${defaults} REVOKE ALL ON TABLES FROM ${roles};`,
  ].join("\n      ");
}

/** Finds roles besides Gangway's own that can reach its tables, as Supabase's `anon` can by default. */
export async function checkOtherRoles(): Promise<Finding[]> {
  const { rows } = await pool().query<Stranger>(STRANGERS);
  const kinds = [
    [
      failure,
      rows.filter(({ isGrave }) => isGrave),
      "read or change Gangway's tables, which hold its API keys and sessions",
    ],
    [warning, rows.filter(({ isGrave }) => !isGrave), "read Gangway's tables"],
  ] as const;
  return kinds.flatMap(([finding, strangers, reach]) => {
    const message = `These roles can ${reach}: ${strangers.map(({ role }) => role).join(", ")}.`;
    return strangers.length > 0 ? [finding("Database roles", message, cureFor(strangers))] : [];
  });
}
