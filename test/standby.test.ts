import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import path from "node:path";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { openEmbeddedPostgres } from "../cli/embedded-postgres/open-embedded-postgres";
import { staffBrowser } from "./support/actions";
import { makeDue, watchedSite } from "./support/grants";
import { freePort } from "./support/processes";
import { databaseRelay } from "./support/relay";
import { removeDataDir } from "./support/remove-data-dir";
import { scratchFolder } from "./support/folders";
import { apiClient, createSite } from "./support/site";

const elsewhere = async () => {
  const PORT = String(await freePort());
  return { PORT, APP_URL: `http://localhost:${PORT}` };
};

test("a restored copy spends no token and sends nothing, until it takes over", async () => {
  const site = await watchedSite({}, ["start", "--no-worker"]);
  const [{ id }] = await site.adoptMany(10);
  await site.invite({ email: "owner@shop.example" }, { sendEmail: true });
  await makeDue(site);
  const file = path.join(site.dir, "gangway.backup");
  await site.cli(["backup", file], { DATABASE_URL: "", DATA_DIR: site.dir });
  await site.server.stop();
  await site.simulator.reset();

  const staging = { DATABASE_URL: "", DATA_DIR: scratchFolder(), ...(await elsewhere()) };
  const { stdout } = await site.cli(["restore", file], staging);
  expect(stdout).toMatch(new RegExp(`standby.*revoked after the backup.*…${site.key.slice(-4)}`, "s"));
  const copy = await site.serve(["start"], staging);
  const database = await openEmbeddedPostgres({ dataDir: staging.DATA_DIR });
  const client = new pg.Client({ connectionString: database.url });
  await client.connect();
  onTestFinished(async () => {
    await Promise.all([copy.kill(), client.end(), database.release()]);
    await removeDataDir(staging.DATA_DIR);
  });

  const api = apiClient(copy.url, site.key);
  expect((await api("GET", "/merchants")).body.data).toHaveLength(11);
  for (const [method, route, body] of [
    ["POST", "token"],
    ["POST", "refresh"],
    ["PUT", "connection", { refreshToken: "x" }],
  ] as const)
    expect(await api(method, `/merchants/${id}/${route}`, body)).toMatchObject({
      status: 503,
      body: { error: { code: "standby" } },
    });
  // Two heartbeats span ten turns of every loop that a live worker runs.
  const beats = new Set<number>();
  await expect
    .poll(async () => beats.add(+(await client.query("SELECT seen_at FROM processes")).rows[0]?.seen_at).size)
    .toBeGreaterThan(1);
  expect([await site.simulator.calls(), site.smtp.mails, site.hook.requests]).toEqual([[], [], []]);
  expect((await site.cli(["doctor"], staging)).stdout).toContain(`is a copy of ${site.url}`);

  expect((await site.cli(["take-over"], staging)).stdout).toContain("now the live one");
  await expect
    .poll(async () => [
      (await site.simulator.calls()).length,
      site.smtp.mails.length,
      site.hook.requests.length,
    ])
    .toEqual([10, 1, 10]);
  expect((await api("POST", `/merchants/${id}/token`)).status).toBe(200);
});

test("a new database host alone, and then a new address alone, stay live; STANDBY=true does not", async () => {
  const site = await watchedSite({}, ["start", "--no-worker"]);
  const [{ id }] = await site.adoptMany(1);
  const relay = await databaseRelay(site.env.DATABASE_URL!);
  onTestFinished(relay.close);
  async function readUnder(env: object) {
    const server = await site.serve(["start", "--no-worker"], { PORT: String(await freePort()), ...env });
    const { status } = await apiClient(server.url, site.key)("POST", `/merchants/${id}/token`);
    const page = await staffBrowser(server.url, (await site.addStaff("support")).token).open("/merchants");
    await server.kill();
    return [status, page.text.includes("Standby.")];
  }
  await site.server.stop();
  // As after a failover to a server that was built from a dump.
  await site.sql("UPDATE installation SET database_identity = 'the server before'");
  expect(await readUnder({ DATABASE_URL: relay.url })).toEqual([200, false]);
  expect(await readUnder({ DATABASE_URL: relay.url, ...(await elsewhere()) })).toEqual([200, false]);
  expect(await readUnder({ DATABASE_URL: relay.url, STANDBY: "true" })).toEqual([503, true]);
});

test("a copy of the data folder, started at another address, is in standby", async () => {
  const site = await createSite();
  const [DATA_DIR, copy] = [scratchFolder(), scratchFolder()];
  onTestFinished(() => site.close());
  for (const dir of [DATA_DIR, copy]) onTestFinished(() => removeDataDir(dir));
  await (await site.serve(["worker"], { DATABASE_URL: "", DATA_DIR })).stop();
  expect(existsSync(`${DATA_DIR}/postgres/postmaster.pid`)).toBe(false);
  execFileSync("cp", ["-a", `${DATA_DIR}/.`, copy]);
  const staging = await site.serve(["worker"], { DATABASE_URL: "", DATA_DIR: copy, ...(await elsewhere()) });
  expect((await staging.stop()).stderr).toMatch(/Warning: Standby/);
});
