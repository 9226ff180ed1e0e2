import pg from "pg";
import type { GuardOptions } from "./guarded-client";

// `URL` cannot read postgresql://user:password@/name?host=/socket, which pg can.
function split(databaseUrl: string): { address: string; parameters: URLSearchParams } {
  const [address = "", query] = databaseUrl.split(/\?(.*)/s);
  return { address, parameters: new URLSearchParams(query) };
}

const authorityOf = (address: string): string => /\/\/(?:[^/]*@)?([^/]*)/.exec(address)?.[1] ?? "";

/** libpq takes a list and tries each in turn. pg would look the whole list up as one name. */
export function namesSeveralHosts(databaseUrl: string): boolean {
  const { address, parameters } = split(databaseUrl);
  const hosts = parameters.getAll("host");
  return hosts.length > 1 || /,|%2c/i.test(hosts[0] ?? authorityOf(address));
}

/** Turns what providers write for libpq into what pg understands. Every mode but `disable` verifies the server. */
function translateTls(parameters: URLSearchParams): void {
  if (parameters.get("sslrootcert") === "system") {
    parameters.delete("sslrootcert");
    parameters.set("sslmode", "verify-full");
  }
  const mode = parameters.get("sslmode") ?? "";
  if (parameters.has("uselibpqcompat") || !["prefer", "require", "verify-ca"].includes(mode)) return;
  // A public authority signs for anybody, so only a private one can stand in for the host name.
  if (mode === "verify-ca" && parameters.has("sslrootcert")) parameters.set("uselibpqcompat", "true");
  else parameters.set("sslmode", "verify-full");
}

export function connectionOf(databaseUrl: string): Pick<GuardOptions, "connectionString" | "pooled"> {
  const { address, parameters } = split(databaseUrl);
  const pooled = parameters.get("pgbouncer") === "true";
  // PgBouncer refuses `options`. The name tells which processes are connected, and the deadlines are our own.
  for (const name of [
    "application_name",
    "query_timeout",
    "statement_timeout",
    ...(pooled ? ["options"] : []),
  ])
    parameters.delete(name);
  translateTls(parameters);
  return { connectionString: `${address}?${parameters}`, pooled };
}

/**
 * Where pg will connect, after `host=`, `port=`, PGHOST and PGPORT. Databases store this, so the form is fixed: the
 * usual port appears only if the address names it.
 */
export function hostOf(databaseUrl: string): string {
  const { host, port } = new pg.Client(connectionOf(databaseUrl));
  const { address, parameters } = split(databaseUrl);
  const asParameter = Boolean(parameters.get("host"));
  const showsPort = port !== 5432 || (!asParameter && authorityOf(address).endsWith(":5432"));
  const name =
    asParameter || host.startsWith("/") ? host : (host.includes(":") ? `[${host}]` : host).toLowerCase();
  return showsPort ? `${name}:${port}` : name;
}
