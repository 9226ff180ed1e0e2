import { randomUUID } from "node:crypto";
import { cpSync, existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import pLimit from "p-limit";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { openEmbeddedPostgres } from "../cli/embedded-postgres/open-embedded-postgres";
import { readMigrations } from "../lib/platform/postgres/migrate";
import { newEncryptionKey } from "../lib/vault/secrets";
import { findTool } from "../scripts/test-tools.js";
import { journalOf, migratedFolder, scratchFolder } from "./support/folders";
import { countByStatus } from "./support/grants";
import { expectWhole, refreshAll } from "./support/journal";
import { freePort, ROOT } from "./support/processes";
import { removeDataDir } from "./support/remove-data-dir";
import { seedGrants } from "./support/seed-grants";
import { apiClient, createSite, type Site } from "./support/site";
import { systemPostgres } from "./support/system-postgres";
import { ownSite } from "./support/use-site";

const WEB = ["start", "--no-worker"];

function connect(url: string) {
  const pool = new pg.Pool({ connectionString: url, max: 2, allowExitOnIdle: true }).on("error", () => {});
  return { sql: async (text: string, values?: unknown[]) => (await pool.query(text, values)).rows };
}

async function importMany(site: Site, count: number) {
  const accounts = Array.from({ length: count }, (_, n) => `shop_${n}`);
  const grants = await site.simulator.issueGrants(accounts);
  const rows = accounts.map((account, n) => `${account},${account}@shop.example,${grants[n].refreshToken}`);
  await site.api("POST", "/merchants/import", `name,email,refresh_token\n${rows.join("\n")}`);
  await expect.poll(() => countByStatus(site)).toEqual({ active: count });
  return site.sql("SELECT id, name AS account FROM merchants");
}

test("an embedded backup from before two rounds of refreshes loses none of 200 grants, and revives none", async () => {
  const site = await ownSite({ GRANT_JOURNAL_DIR: "journal" });
  const [gone, deleted, again] = await importMany(site, 3);
  await seedGrants(site, 199);
  const late = await site.invite();
  const file = path.join(site.dir, "gangway.backup");
  await site.cli(["backup", file], { DATABASE_URL: "", DATA_DIR: site.dir });
  await refreshAll(site);
  await refreshAll(site);
  await site.api("DELETE", `/merchants/${gone.id}/connection`);
  await site.api("DELETE", `/merchants/${deleted.id}`);
  await site.api("DELETE", `/merchants/${again.id}/connection`);
  for (const { id, account } of [again, late])
    await site.api("PUT", `/merchants/${id}/connection`, {
      refreshToken: (await site.simulator.issueGrant(account)).refreshToken,
    });
  const [added] = await site.adoptMany(1);
  await site.server.stop();
  const before = journalOf(path.join(site.dir, "journal"));
  for (const { id } of [gone, deleted]) expect(before[id]).toMatch(/^ended \d+$/);
  expect(Object.values(before).filter((text) => /^v1\.\w+\.[\w-]+$/.test(text))).toHaveLength(202);

  const PORT = String(await freePort());
  const env = { DATABASE_URL: "", DATA_DIR: scratchFolder(), PORT, APP_URL: `http://localhost:${PORT}` };
  onTestFinished(() => removeDataDir(env.DATA_DIR));
  expect((await site.cli(["restore", file], env)).stdout).toMatch(/standby/);
  const copy = await site.serve(["worker"], env);
  const embedded = await openEmbeddedPostgres({ dataDir: env.DATA_DIR });
  onTestFinished(async () => void (await Promise.all([copy.kill(), embedded.release()])));
  const restored = connect(embedded.url);
  expect(await restored.sql("SELECT FROM connections WHERE last_refreshed_at IS NOT NULL")).toEqual([]);
  expect(journalOf(path.join(site.dir, "journal"))).toEqual(before);

  const { stdout } = await site.cli(["take-over"], env);
  expect(stdout).toContain("The journal saved 201 grants.");
  expect(stdout).toMatch(
    new RegExp(`disconnected again:.*${gone.id}.*could not save.*${added.account}`, "s"),
  );
  await expectWhole(site, restored, { active: 201, disconnected: 2 });
  expect((await site.cli(["doctor"], env)).stdout).toMatch(/Grant journal: .* same disk/);
});

test.skipIf(!findTool("postgresql"))(
  "a pg_dump loses none of 200 grants that two hosts refreshed, each with its own journal",
  async () => {
    const { tool, urlOf } = await systemPostgres();
    tool("createdb", "live");
    const site = await ownSite({ DATABASE_URL: urlOf("live"), GRANT_JOURNAL_DIR: "first" });
    const live = connect(urlOf("live"));
    await live.sql(
      "INSERT INTO api_keys (id, name, hash, hint, scopes) SELECT $1, 'key', $2, '', '{read,write,tokens}'",
      [randomUUID(), (await site.sql("SELECT hash FROM api_keys"))[0].hash],
    );
    const other = { GRANT_JOURNAL_DIR: "second", PORT: String(await freePort()) };
    const second = await site.serve(["start"], other);
    const merchants = await seedGrants(site, 200, live);
    await expect.poll(() => live.sql("SELECT FROM journals")).toHaveLength(2);
    tool("pg_dump", "-Fc", "-f", path.join(site.dir, "dump"), "live");
    await refreshAll(live);
    await refreshAll(live);
    await apiClient(second.url, site.key)("POST", `/merchants/${merchants[0].id}/refresh`);
    // The second host has this merchant's newest token, and the first is told to disconnect it.
    await site.api("DELETE", `/merchants/${merchants[0].id}/connection`);
    await expect.poll(() => journalOf(path.join(site.dir, "second"))[merchants[0].id]).toMatch(/^ended/);
    await Promise.all([site.server.kill(), second.kill()]);

    tool("createdb", "restored");
    tool("pg_restore", "-d", "restored", path.join(site.dir, "dump"));
    const [env, restored] = [{ DATABASE_URL: urlOf("restored") }, connect(urlOf("restored"))];
    await restored.sql("UPDATE connections SET next_check_at = now()");
    await site.serve(["worker"], env);
    expect((await site.cli(["doctor"], env)).stdout).toMatch(/second has not been read yet/);
    await site.serve(["worker"], { ...env, ...other });
    await expectWhole(site, restored, { active: 199, disconnected: 1 });
  },
);

test("a failover that loses commits under a running process costs no grant", async () => {
  const site = await ownSite();
  const merchants = await site.adoptMany(20);
  await site.sql(
    "CREATE TABLE old_connections AS TABLE connections; CREATE TABLE old_journals AS TABLE journals",
  );
  await refreshAll(site);
  const folder = path.join(site.dir, ".gangway/journal");
  await expect
    .poll(() => Object.keys(journalOf(folder)).sort())
    .toEqual(merchants.map(({ id }) => id).sort());
  await site.sql(`DELETE FROM connections; INSERT INTO connections TABLE old_connections;
    DELETE FROM journals; INSERT INTO journals TABLE old_journals`);
  expect((await site.check(merchants[0].id)).status).toBe("active");
  await site.server.printed(/the journal was ahead/);
  await expectWhole(site, site, { active: 20 });
});

test("a failover that loses only the last commits, and not the mark, costs no grant and revives none", async () => {
  const site = await ownSite();
  const [open, gone, settled] = await site.adoptMany(3);
  await site.sql("CREATE TABLE old AS TABLE connections");
  const goBack = (id: string) => `DELETE FROM connections WHERE merchant_id = '${id}';
    INSERT INTO connections SELECT * FROM old WHERE merchant_id = '${id}';`;
  // The database goes back while the second of two calls is open, so the reply finds another version.
  await site.check(open.id);
  await site.simulator.configure({ latencyMs: 1000 });
  const second = site.check(open.id);
  await expect
    .poll(() => site.sql("SELECT FROM connections WHERE lease_owner IS NOT NULL"), { interval: 10 })
    .toHaveLength(1);
  await site.sql(goBack(open.id));
  await second;
  await site.simulator.configure({ latencyMs: 0 });

  await site.api("DELETE", `/merchants/${gone.id}/connection`);
  await site.sql(
    `${goBack(gone.id)} DELETE FROM ended_grants; UPDATE merchants SET status = 'active' WHERE id = '${gone.id}'`,
  );
  await expect.poll(async () => (await site.merchant(gone.id)).status).toBe("disconnected");

  // With the journal's row locked, the draft is not settled before the worker takes the check.
  const locker = await site.pool.connect();
  await locker.query("BEGIN; SELECT FROM journals FOR UPDATE");
  await site.check(settled.id);
  await site.sql(goBack(settled.id));
  await expectWhole(site, site, { active: 2, disconnected: 1 }).finally(() => locker.release(true));
});

test("a restore waits for a host that came after the backup, and a left draft revives nobody", async () => {
  const site = await ownSite({ GRANT_JOURNAL_DIR: "first" }, WEB);
  const [moved, gone] = await site.adoptMany(2);
  const tables = ["connections", "journals", "ended_grants"];
  for (const table of tables) await site.sql(`CREATE TABLE old_${table} AS TABLE ${table}`);
  const other = { GRANT_JOURNAL_DIR: "second", PORT: String(await freePort()) };
  const second = await site.serve(WEB, other);
  await apiClient(second.url, site.key)("POST", `/merchants/${moved.id}/refresh`);
  const marks = async () =>
    Number((await site.sql("SELECT mark FROM journals WHERE place LIKE '%first'"))[0].mark);
  const before = await marks();
  await expect.poll(marks).toBeGreaterThan(before + 1);
  const locker = await site.pool.connect();
  await locker.query("BEGIN; SELECT FROM journals FOR UPDATE");
  await site.check(gone.id);
  await site.check(gone.id);
  await site.api("DELETE", `/merchants/${gone.id}/connection`);
  await Promise.all([site.server.kill(), second.kill()]);
  await site.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE wait_event_type = 'Lock'");
  locker.release(true);

  for (const table of tables) await site.sql(`DELETE FROM ${table}; INSERT INTO ${table} TABLE old_${table}`);
  await site.sql("UPDATE merchants SET status = 'active'; UPDATE connections SET next_check_at = now()");
  await site.serve(["worker"]);
  expect((await site.cli(["doctor"])).stdout).toMatch(/second has not been read yet/);
  await site.serve(["worker"], other);
  await expectWhole(site, site, { active: 1, disconnected: 1 });
});

test("kill -9 during refreshes loses only the calls whose reply had not been read", async () => {
  const site = await ownSite({ CYBERSOURCE_TIMEOUT_MS: "1000" }, WEB);
  const merchants = await seedGrants(site, 40);
  await site.simulator.configure({ latencyMs: 20 });
  // Replies pile up that the database has not taken, which only the journal can save.
  await site.sql(`CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_sleep(0.02); RETURN NEW; END $$;
    CREATE TRIGGER dawdle BEFORE UPDATE OF version ON connections FOR EACH ROW EXECUTE FUNCTION dawdle()`);
  const open = new Set<string | null>();
  for (const after of [7, 13]) {
    await site.sql("UPDATE connections SET next_check_at = now() WHERE lease_owner IS NULL");
    const { tokenCalls } = await site.simulator.stats();
    const worker = site.gangway(["worker"], { REFRESH_CONCURRENCY: "4" });
    await expect
      .poll(async () => (await site.simulator.stats()).tokenCalls, { interval: 5 })
      .toBeGreaterThan(tokenCalls + after);
    await worker.kill();
    // No more than four calls were open, and they were among the last.
    for (const { merchantId } of (await site.simulator.calls()).slice(-8)) open.add(merchantId);
    // A killed process's statement would otherwise still commit.
    await site.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE wait_event = 'PgSleep'");
  }
  await site.sql("DROP TRIGGER dawdle ON connections");
  await site.serve(["worker"]);
  await site.sql("UPDATE connections SET lease_until = now() WHERE lease_owner IS NOT NULL");
  const checked = await pLimit(8).map(merchants, async ({ id, account }) => ({
    account,
    ...(await site.check(id)),
  }));
  const lost = checked.filter(({ status }) => status !== "active");
  expect(lost.length).toBeLessThanOrEqual(8);
  expect(lost.filter(({ account }) => !open.has(account))).toEqual([]);
});

test("a rotation reaches every host's journal, and another installation leaves it alone", async () => {
  const site = await ownSite({ GRANT_JOURNAL_DIR: "host" }, WEB);
  const [{ id }] = await site.adoptMany(3);
  await site.server.stop();
  const folder = path.join(site.dir, "host");
  // As a killed process leaves a reply.
  const root = path.join(folder, readdirSync(folder)[0]);
  const draft = path.join(root, "drafts-a", `${id}.1.left`);
  cpSync(path.join(root, "grants", id.slice(-2), id), draft);
  const before = journalOf(folder);
  const stranger = await createSite(
    { ENCRYPTION_KEYS: site.env.ENCRYPTION_KEYS, GRANT_JOURNAL_DIR: folder },
    { dir: await migratedFolder() },
  );
  onTestFinished(stranger.close);
  expect((await stranger.cli(["take-over"])).stdout).toContain("saved 0 grants");
  expect([journalOf(folder), existsSync(draft)]).toEqual([before, true]);

  const newKey = newEncryptionKey();
  const ENCRYPTION_KEYS = `${newKey},${site.env.ENCRYPTION_KEYS}`;
  await site.serve(WEB, { ENCRYPTION_KEYS });
  expect((await site.cli(["keys", "rotate"], { ENCRYPTION_KEYS, GRANT_JOURNAL_DIR: "elsewhere" })).code).toBe(
    0,
  );
  expect(Object.values(journalOf(folder)).map((text) => text.split(".")[1])).toEqual(
    Array(3).fill(newKey.split(":")[0]),
  );
});

test("a journal that cannot be written costs no refresh, and the system check says so", async () => {
  const site = await ownSite({ GRANT_JOURNAL_DIR: "journal" });
  await site.adoptMany(5);
  // Root may write anywhere, but not into a file.
  const folder = path.join(site.dir, "journal");
  await expect.poll(() => (rmSync(folder, { recursive: true }), writeFileSync(folder, ""))).toBeUndefined();
  await expectWhole(site, site, { active: 5 });
  const doctor = async () => (await site.cli(["doctor"], { GRANT_JOURNAL_DIR: "elsewhere" })).stdout;
  await expect.poll(doctor).toMatch(/warn +Grant journal: .*journal cannot be written/);
});

test("a later release's database is used, unless one of its migrations says otherwise", async () => {
  const site = await ownSite({}, WEB);
  const [{ id }] = await site.adoptMany(1);
  await site.server.stop();
  await site.sql(`ALTER TABLE connections ADD later text; ALTER TABLE merchants ADD later text;
    INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at) VALUES ('1', '', '20990101000000_later', now())`);
  await site.serve(WEB);
  expect((await site.check(id)).status).toBe("active");
  await site.sql("INSERT INTO breaking_migrations VALUES ('20990101000000_later')");
  expect(await site.cli(["worker"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("20990101000000_later"),
  });
});

test("a migration that does more than add declares it", () => {
  const takesAway =
    /\b(DROP (TABLE|COLUMN|TYPE|FUNCTION|DEFAULT)|RENAME|SET NOT NULL|SET DATA TYPE)\b|ADD COLUMN [^,;]* NOT NULL(?! DEFAULT)/i;
  const later = readMigrations(ROOT).filter(({ name }) => name >= "20261222");
  expect(later.length).toBeGreaterThan(0);
  const silent = later.filter(
    ({ name, sql }) => takesAway.test(sql) && !sql.includes(`breaking_migrations VALUES ('${name}')`),
  );
  expect(silent.map(({ name }) => name)).toEqual([]);
});
