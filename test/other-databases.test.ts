import { mkdirSync, readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import path from "node:path";
import { pipeline } from "node:stream";
import pg from "pg";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { createAuthority, issueCertificate } from "../simulator/certificates";
import { TestCertificates } from "./support/certificates";
import { startPgBouncer } from "./support/pgbouncer";
import type { Env } from "./support/processes";
import { webhookReceiver } from "./support/receivers";
import { databaseRelay, rerouted } from "./support/relay";
import { apiClient, createSite, unique } from "./support/site";
import { newVisitor } from "./support/visitor";

// One server, on which each test makes a database and a role of its own.
let site: Awaited<ReturnType<typeof createSite>>;
beforeAll(async () => void (site = await createSite({ WEBHOOK_ALLOW_PRIVATE: "true" })));
afterAll(() => site.close());

const urlOf = (role: string, database: string) =>
  Object.assign(new URL(site.env.DATABASE_URL!), {
    username: role,
    password: "secret",
    pathname: database,
    search: "",
  }).href;

async function runAs(connectionString: string, sql: string) {
  const client = new pg.Client({ connectionString });
  await client.connect();
  return client.query(sql).finally(() => client.end());
}

/** An ordinary role that owns an empty database. In the set-up, NAME stands for both. */
async function newDatabase(setUp = "") {
  const name = unique("db");
  await site.sql(`CREATE ROLE ${name} LOGIN PASSWORD 'secret'`);
  await site.sql(`CREATE DATABASE ${name} OWNER ${name}`);
  await runAs(
    Object.assign(new URL(site.env.DATABASE_URL!), { pathname: name }).href,
    setUp.replaceAll("NAME", name),
  );
  return { name, url: urlOf(name, name) };
}

/** Takes a merchant through a command, the web process and the worker. Returns the token's time left. */
async function proveItWorks(env: Env) {
  const hook = await webhookReceiver();
  const server = await site.serve(["start"], env);
  onTestFinished(async () => void (await server.kill(), await hook.down()));
  const api = apiClient(
    site.url,
    (await site.cli(["api-key", "create", "--name", "test"], env)).stdout.trim(),
  );
  await api("POST", "/webhooks", { url: hook.url });
  await api("POST", "/merchants/import", "name\nQuay Books");
  const [{ id }] = (await api("GET", "/merchants?q=quay")).body.data;
  const visitor = newVisitor();
  const consentUrl = await visitor.start((await api("POST", `/merchants/${id}/invitations`)).body.url);
  await visitor.finish(await site.simulator.consent(consentUrl, { merchantId: unique("acct") }));
  const minutesLeft = async () =>
    Math.round(
      (Date.parse((await api("POST", `/merchants/${id}/token`)).body.expiresAt) - Date.now()) / 60_000,
    );
  expect(await minutesLeft()).toBe(15);
  for (let n = 0; n < 5; n++)
    expect((await api("POST", `/merchants/${id}/refresh`)).body.status).toBe("active");
  const { accessTokenExpiresAt } = (await api("GET", `/merchants/${id}`)).body;
  expect([await minutesLeft(), Math.round((Date.parse(accessTokenExpiresAt) - Date.now()) / 60_000)]).toEqual(
    [15, 15],
  );
  await expect.poll(() => hook.types()).toEqual(["merchant.connected"]);
  return server;
}

const NEW_YORK =
  "ALTER DATABASE NAME SET TimeZone = 'America/New_York'; ALTER DATABASE NAME SET DateStyle = 'SQL, DMY';";

test("no result depends on the time zone, the search path, where pg_trgm lies or the URL's options", async () => {
  const { url } = await newDatabase(`${NEW_YORK}
    CREATE SCHEMA theirs; GRANT ALL ON SCHEMA theirs TO NAME; CREATE TABLE theirs.merchants (); CREATE EXTENSION pg_trgm SCHEMA theirs;
    ALTER ROLE NAME SET search_path = theirs; ALTER ROLE NAME SET default_transaction_isolation = serializable`);
  await proveItWorks({
    DATABASE_URL: `${url}?options=${encodeURIComponent("-c TimeZone=Asia/Tokyo")}`,
    TZ: "America/Los_Angeles",
  });
});

test.each([
  ["session", ""],
  ["transaction", "pgbouncer=true"],
] as const)(
  "the web process, the worker and the commands work through PgBouncer in %s mode",
  async (mode, query) => {
    const { url } = await newDatabase(NEW_YORK);
    const pooler = await startPgBouncer(site.dir, url, mode);
    onTestFinished(async () => void (await pooler.stop()));
    const env = { DATABASE_URL: rerouted(url, pooler.port, query) };
    const server = await proveItWorks(env);
    // Without the flag too, since the pooler is noticed.
    const plain = { DATABASE_URL: rerouted(url, pooler.port) };
    const commands = [
      ["migrate"],
      ["doctor"],
      ["keys", "rotate"],
      ["user", "invite", "a@partner.example", "--role", "admin"],
      ["take-over"],
    ];
    for (const args of mode === "transaction" ? commands : commands.slice(0, 2))
      expect(await site.cli(args, plain)).toMatchObject({ code: 0 });
    expect((await server.stop()).code).toBe(0);
    expect(server.output()).not.toMatch(/prepared statement|"level":"error"/);
  },
);

test("one role migrates with only DATABASE_URL, and another runs with the documented grants", async () => {
  const { name, url } = await newDatabase("CREATE ROLE gangway_app LOGIN PASSWORD 'secret'");
  const onlyDatabase = Object.fromEntries(Object.keys(site.env).map((setting) => [setting, ""]));
  expect(await site.cli(["migrate"], { ...onlyDatabase, DATABASE_URL: url })).toMatchObject({ code: 0 });
  const env = { DATABASE_URL: urlOf("gangway_app", name) };
  const [, documented] = /```sql\n(GRANT USAGE.*?)```/s.exec(readFileSync("docs/database.md", "utf8"))!;
  const { code, stderr } = await site.cli(["start"], env);
  expect(code).toBe(1);
  for (const grant of documented.trim().split("\n")) expect(stderr).toContain(grant);
  await runAs(url, documented);
  await proveItWorks(env);
  for (const DATABASE_URL of [url, env.DATABASE_URL])
    expect(await site.cli(["doctor"], { DATABASE_URL })).toMatchObject({
      code: 0,
      stdout: expect.not.stringContaining("Database roles"),
    });
});

test("a command run without the Cybersource settings does not mark the database as the simulator's", async () => {
  const { url } = await newDatabase();
  const without = Object.keys(site.env).flatMap((name) =>
    name.startsWith("CYBERSOURCE_") ? [[name, ""]] : [],
  );
  expect(
    (await site.cli(["api-key", "list"], { ...Object.fromEntries(without), DATABASE_URL: url })).code,
  ).toBe(0);
  await (await site.serve(["worker"], { DATABASE_URL: url })).kill();
  expect((await runAs(url, "SELECT environment FROM installation")).rows).toEqual([{ environment: "test" }]);
});

test.each([
  [
    "no right to create pg_trgm",
    "REVOKE CREATE ON DATABASE NAME FROM NAME",
    "",
    /pg_trgm.*GRANT CREATE ON DATABASE/,
  ],
  ["another schema", "", "?schema=gangway", /Take schema= out of the URL/],
  [
    "a limit of 20 connections",
    "ALTER ROLE NAME CONNECTION LIMIT 20",
    "",
    /up to 25 connections.*limit is 20.*DATABASE_POOL_SIZE/s,
  ],
])("doctor names the cure for %s", async (_, setUp, query, cure) => {
  const { url } = await newDatabase(setUp);
  expect(await site.cli(["doctor"], { DATABASE_URL: url + query })).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(cure),
  });
});

test("a private authority: each sslmode works or names the cure", async () => {
  const authority = createAuthority("Private authority");
  const { certPem: cert, keyPem: key } = issueCertificate(authority, {
    commonName: "localhost",
    usage: "server",
  });
  const { url: direct } = await newDatabase();
  // A certificate that does not list the host name, like those that Cloud SQL issues.
  const certificates = new TestCertificates();
  const root = certificates.issue("Instance authority", { ca: true });
  const unnamed = certificates.issue("project:instance", { by: root, usage: "serverAuth" });
  const [named, nameless] = await Promise.all([
    databaseRelay(direct, { cert, key }),
    databaseRelay(direct, unnamed),
  ]);
  onTestFinished(() => void [named.close(), nameless.close(), certificates.remove()]);
  nameless.url = nameless.url.replace("127.0.0.1", "localhost");
  const file = certificates.write(authority.certPem);
  const migrate = async ({ url }: { url: string }, query: string, env = {}) => {
    const { code, stderr } = await site.cli(["migrate"], { DATABASE_URL: `${url}?${query}`, ...env });
    return code === 0 ? "works" : stderr;
  };
  expect(await migrate(named, `sslmode=require&sslrootcert=${file}`)).toBe("works");
  expect(
    await Promise.all([
      migrate(named, "sslmode=require"),
      migrate(named, "sslrootcert=system", { NODE_EXTRA_CA_CERTS: file }),
      migrate(named, "sslrootcert=system"),
      migrate(named, "sslmode=require&sslrootcert=/no/such.pem"),
      migrate(nameless, `sslmode=verify-ca&sslrootcert=${root.certFile}`),
      migrate(nameless, `sslmode=verify-ca&sslrootcert=${file}`),
      migrate(nameless, `sslmode=verify-full&sslrootcert=${root.certFile}`),
    ]),
  ).toEqual([
    expect.stringContaining("Add sslrootcert="),
    "works",
    expect.stringContaining("Add sslrootcert="),
    expect.stringContaining("must name files that Gangway can read"),
    "works",
    expect.stringContaining("Add sslrootcert="),
    expect.stringContaining("sslmode=verify-ca will do"),
  ]);
});

test("a list of hosts is refused with the cure", async () => {
  const { host } = new URL(site.env.DATABASE_URL!);
  const { code, stderr } = await site.cli(["migrate"], { DATABASE_URL: `postgres://a:b@${host},${host}/c` });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/names several hosts.*leads to the primary/)]);
});

test("a provider that refuses CREATE EXTENSION names the cure, and works once pg_trgm is there", async () => {
  const { name, url } = await newDatabase(`
    CREATE FUNCTION refuse() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN
      IF session_user = 'NAME' THEN RAISE 'only administrators may use CREATE EXTENSION'; END IF; END $$;
    CREATE EVENT TRIGGER refuse ON ddl_command_start WHEN TAG IN ('CREATE EXTENSION') EXECUTE FUNCTION refuse()`);
  expect((await site.cli(["migrate"], { DATABASE_URL: url })).stderr).toContain(
    "run: CREATE EXTENSION pg_trgm;",
  );
  await runAs(
    Object.assign(new URL(site.env.DATABASE_URL!), { pathname: name }).href,
    "CREATE EXTENSION pg_trgm",
  );
  expect(await site.cli(["migrate"], { DATABASE_URL: url })).toMatchObject({ code: 0 });
});

test("default privileges as on Supabase fail doctor and warn at a start, until the printed cure is run", async () => {
  const { url } = await newDatabase(`CREATE ROLE anon; CREATE ROLE web_user; GRANT anon, web_user TO NAME;
    ALTER DEFAULT PRIVILEGES FOR ROLE NAME IN SCHEMA public GRANT ALL ON TABLES TO anon, web_user;
    ALTER DEFAULT PRIVILEGES FOR ROLE NAME GRANT SELECT ON TABLES TO PUBLIC;
    CREATE ROLE analyst LOGIN`);
  const env = { DATABASE_URL: url };
  const named = /Database roles: .*: PUBLIC, anon, web_user\./;
  expect(await site.cli(["doctor"], env)).toMatchObject({ code: 1, stdout: expect.stringMatching(named) });
  expect((await (await site.serve(["worker"], env)).stop()).stderr).toMatch(named);
  const asAnon = () => runAs(url, "SET ROLE anon; DELETE FROM api_keys; SELECT FROM connections");
  await asAnon();
  const { code, stdout } = await site.cli(["doctor"], env);
  expect(code).toBe(1);
  await runAs(url, stdout.match(/^ +(REVOKE|ALTER) .*;$/gm)!.join(""));
  await expect(asAnon()).rejects.toThrow(/permission denied/);
  await runAs(url, "GRANT SELECT ON merchants TO analyst");
  const after = await site.cli(["doctor"], env);
  expect([after.code, after.stdout.match(/.*Database roles.*/g)]).toEqual([
    0,
    [expect.stringMatching(/^warn.*: analyst\.$/)],
  ]);
});

test("a clone behind another socket folder is in standby, and the original is not", async () => {
  const { name, url } = await newDatabase();
  // Two ways to one server look the same to Gangway as a server and its snapshot.
  function behindSocket(instance: string) {
    const folder = path.join(site.dir, `project:region:${instance}`);
    mkdirSync(folder);
    const proxy = createServer((socket) => {
      const server = connect(Number(new URL(url).port), "127.0.0.1");
      pipeline(socket, server, socket, () => {});
    }).listen(path.join(folder, ".s.PGSQL.5432"));
    onTestFinished(() => void proxy.close());
    return `postgresql://${name}:secret@/${name}?host=${folder}`;
  }
  const [live, clone] = [behindSocket("live"), behindSocket("clone")];
  const startUnder = async (env: Env) => (await (await site.serve(["worker"], env)).stop()).stderr;
  await startUnder({ DATABASE_URL: live });
  expect(await startUnder({ DATABASE_URL: clone, APP_URL: "http://localhost:1" })).toMatch(
    /Warning: Standby/,
  );
  expect(await startUnder({ DATABASE_URL: live, APP_URL: "http://localhost:2" })).not.toMatch(/Standby/);
});
