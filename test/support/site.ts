import { randomBytes, randomUUID } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import pLimit from "p-limit";
import pg from "pg";
import { openEmbeddedPostgres } from "../../cli/embedded-postgres/open-embedded-postgres";
import { hashSecret, newEncryptionKey, newSecret } from "../../lib/vault/secrets";
import { createControlClient } from "../../simulator/control-client";
import { startSimulator } from "../../simulator/start-simulator";
import { loadIdentity } from "../../simulator/state/identity";
import { migratedFolder, scratchFolder } from "./folders";
import { BIN, freePort, launch, ROOT, type Env, type Launched } from "./processes";
import { removeDataDir } from "./remove-data-dir";
import { newVisitor } from "./visitor";

export const unique = (prefix: string) => `${prefix}_${randomBytes(4).toString("hex")}`;

/** Calls the API of a running server. */
export function apiClient(base: string, key: string) {
  return async (method: string, route: string, body?: unknown, headers: Record<string, string> = {}) => {
    const response = await fetch(`${base}/api/v1${route}`, {
      method,
      headers: { authorization: `Bearer ${key}`, "content-type": "application/json", ...headers },
      body: typeof body === "string" || body === undefined ? body : JSON.stringify(body),
    });
    const text = await response.text();
    return { status: response.status, headers: response.headers, body: text && JSON.parse(text) };
  };
}

/** Making a simulator's keys takes most of a second, so all sites share the first that were made. */
function withSharedIdentity(dataDir: string) {
  const shared = path.join(ROOT, "dist/simulator-identity.json");
  mkdirSync(dataDir, { recursive: true });
  if (existsSync(shared)) copyFileSync(shared, path.join(dataDir, "identity.json"));
  else writeFileSync(shared, JSON.stringify(loadIdentity(dataDir)));
  return dataDir;
}

export interface Origin {
  /** The `gangway` command of another build. */
  bin?: string;
  /** A data folder that is already filled. */
  dir?: string;
  /** Runs before the first start, and may change the settings. */
  prepare?: (site: { env: Env; dir: string; sql: (text: string) => Promise<unknown> }) => Promise<unknown>;
}

/** A database and a simulator, and the settings that point real `gangway` processes at them. */
export async function createSite(extra: Env = {}, { bin = BIN, dir = scratchFolder() }: Origin = {}) {
  const port = extra.PORT ?? (await freePort());
  const url = extra.APP_URL ?? `http://localhost:${port}`;
  const database = await openEmbeddedPostgres({ dataDir: dir });
  const cybersource = await startSimulator({
    dataDir: withSharedIdentity(path.join(dir, "cybersource")),
    redirectUrl: `${url}/api/oauth/callback`,
  });
  const { settings } = cybersource;
  const env: Env = {
    PORT: String(port),
    APP_URL: url,
    DATABASE_URL: database.url,
    ENCRYPTION_KEYS: newEncryptionKey(),
    AUTH_SECRET: newSecret(),
    CYBERSOURCE_ENVIRONMENT: "test",
    CYBERSOURCE_CLIENT_ID: settings.clientId,
    CYBERSOURCE_CLIENT_SECRET: settings.clientSecret,
    CYBERSOURCE_CERT_FILE: settings.certFile,
    CYBERSOURCE_KEY_FILE: settings.keyFile,
    CYBERSOURCE_CA_FILE: settings.caFile,
    CYBERSOURCE_AUTHORIZE_URL: settings.authorizeUrl,
    CYBERSOURCE_API_URL: settings.apiUrl,
    ...extra,
  };
  const pool = new pg.Pool({ connectionString: database.url, max: 3 });
  pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  let simulatorStopped: Promise<void> | undefined;
  const stopSimulator = () => (simulatorStopped ??= cybersource.stop());
  const launched: Launched[] = [];
  const servers: Launched[] = [];
  const gangway = (args: string[], overrides: Env = {}) => {
    launched.push(launch(process.execPath, [bin, ...args], dir, { ...env, ...overrides }));
    return launched.at(-1)!;
  };
  return {
    dir,
    url,
    env,
    settings,
    simulator: createControlClient(settings.controlUrl),
    gangway,
    pool,
    cli: (args: string[], overrides?: Env) => gangway(args, overrides).exited,
    /** Runs `start` or `worker` until it says that it is up. */
    serve: async (args = ["start"], overrides: Env = {}) => {
      const server = gangway(args, overrides);
      servers.push(server);
      await server.printed(/is running/);
      return { ...server, url: `http://localhost:${overrides.PORT ?? port}` };
    },
    sql: async (text: string, values?: unknown[]) => (await pool.query(text, values)).rows,
    /** Every row of every table, as text. */
    dump: async () => {
      const { rows } = await pool.query(
        `SELECT query_to_xml(format('SELECT t::text FROM %I.%I t', schemaname, tablename), false, false, '')::text AS text
     FROM pg_tables WHERE schemaname IN ('public', 'graphile_worker')`,
      );
      return rows.map((row) => row.text).join();
    },
    /** Stops PostgreSQL, and waits until its supervisor has started it again. */
    restartDatabase: async () => {
      const pidFile = path.join(dir, "postgres/postmaster.pid");
      const postmaster = () => readFile(pidFile, "utf8").then(parseInt, () => 0);
      const before = await postmaster();
      process.kill(before, "SIGINT");
      while ([0, before].includes(await postmaster())) await delay(50);
    },
    stopSimulator,
    logs: () => servers.map((server) => server.output()).join("\n"),
    close: async () => {
      await Promise.all(launched.map((child) => child.kill()));
      await pool.end();
      await stopSimulator();
      await database.release();
      await removeDataDir(dir);
    },
  };
}

/** A site that is serving as a real process, from the production build. */
export async function startSite(extra: Env = {}, args = ["start"], origin: Origin = {}) {
  const site = await createSite(extra, origin.bin || origin.dir ? origin : { dir: await migratedFolder() });
  await origin.prepare?.(site);
  const server = await site.serve(args);
  return { ...(await withSteps(site, server.url)), server };
}

/** Adds an API key and the steps that most tests need to a site that serves at `url`. */
export async function withSteps(site: Awaited<ReturnType<typeof createSite>>, url: string) {
  async function createKey(scopes = "read,write,tokens") {
    const key = `gw_${newSecret()}`;
    await site.sql("INSERT INTO api_keys (id, name, hash, hint, scopes) VALUES ($1, $2, $3, $4, $5)", [
      randomUUID(),
      unique("key"),
      hashSecret(key),
      key.slice(-4),
      scopes.split(","),
    ]);
    return key;
  }
  const key = await createKey();
  const api = apiClient(url, key);
  await site.sql("UPDATE installation SET partner_name = 'Acme Pay'");

  async function invite(fields: object = {}, options: object = {}) {
    const account = unique("acct");
    const { body } = await api("POST", "/merchants", { name: `Shop ${account}`, ...fields });
    const link: string = (await api("POST", `/merchants/${body.id}/invitations`, options)).body.url;
    return { id: body.id as string, name: body.name as string, account, link };
  }

  /** Goes as far as the redirect back, and returns the callback without opening it. */
  async function consent(link: string, merchantId: string, choice: object = {}, visitor = newVisitor()) {
    return {
      visitor,
      callback: await site.simulator.consent(await visitor.start(link), { merchantId, ...choice }),
    };
  }

  async function connect(fields: object = {}) {
    const merchant = await invite(fields);
    const { visitor, callback } = await consent(merchant.link, merchant.account);
    return { ...merchant, page: await visitor.finish(callback) };
  }

  /** Connects many merchants quickly, by adopting grants. */
  async function adoptMany(count: number) {
    const accounts = Array.from({ length: count }, () => unique("acct"));
    const grants = await site.simulator.issueGrants(accounts);
    return pLimit(8).map(accounts, async (account, index) => {
      const { id } = (
        await api("POST", "/merchants", { name: `Shop ${account}`, email: `${account}@shop.example` })
      ).body;
      await api("PUT", `/merchants/${id}/connection`, { refreshToken: grants[index]?.refreshToken });
      return { id: id as string, account };
    });
  }

  /** A member of staff who is signed in, without going through the form. */
  async function addStaff(role: "admin" | "support") {
    const [id, token, name] = [randomUUID(), newSecret(), unique(role)];
    const email = `${name}@partner.example`;
    await site.sql("INSERT INTO users (id, email, name, role) VALUES ($1, $2, $3, $4)", [
      id,
      email,
      name,
      role,
    ]);
    await site.sql("INSERT INTO sessions (id, token_hash, user_id) VALUES ($1, $2, $3)", [
      randomUUID(),
      hashSecret(token),
      id,
    ]);
    return { id, name, email, token, cookie: `gangway_session=${token}` };
  }

  return {
    ...site,
    key,
    api,
    createKey,
    invite,
    consent,
    connect,
    adoptMany,
    addStaff,
    merchant: async (id: string) => (await api("GET", `/merchants/${id}`)).body,
    events: async (id: string) => (await api("GET", `/merchants/${id}/events?limit=200`)).body.data,
    cases: async (query = "") => (await api("GET", `/cases?${query}`)).body.data,
    token: (id: string, body?: object) => api("POST", `/merchants/${id}/token`, body),
    check: async (id: string) => (await api("POST", `/merchants/${id}/refresh`)).body,
    callsFor: (account: string) => site.simulator.calls({ merchantId: account }),
    /** Makes the access token as it would be a quarter of an hour later. */
    expire: (id: string) =>
      site.sql(
        "UPDATE connections SET access_expires_at = now() - interval '1 s', renew_at = now() - interval '2 min' WHERE merchant_id = $1",
        [id],
      ),
  };
}

export type Site = Awaited<ReturnType<typeof startSite>>;

/** The value of a metric that has no labels. */
export async function metricOf({ url, key }: Pick<Site, "url" | "key">, name: string) {
  const reply = await fetch(`${url}/api/v1/metrics`, { headers: { authorization: `Bearer ${key}` } });
  return Number(new RegExp(`^${name} (.*)$`, "m").exec(await reply.text())?.[1]);
}
