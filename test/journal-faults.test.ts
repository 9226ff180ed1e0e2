// The journal on real processes whose clock or disk fails. test/journal plays the races.
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { findTool } from "../scripts/test-tools.js";
import { staffBrowser } from "./support/actions";
import { faultyDisk, steppingClock } from "./support/faulty-host";
import { journalOf } from "./support/folders";
import { backUpGrants, expectWhole, journalRounds } from "./support/journal";
import { freePort } from "./support/processes";
import { seedGrants } from "./support/seed-grants";
import { apiClient, metricOf, type Site } from "./support/site";
import { ownSite, times } from "./support/use-site";

const WEB = ["start", "--no-worker"];
const withDisk = test.skipIf(!findTool("gcc") || process.platform !== "linux");
const checkAll = (site: Site, merchants: { id: string }[]) =>
  Promise.all(merchants.map(({ id }) => site.check(id)));

async function adopt(site: Site, { id, account }: { id: string; account: string }) {
  const { refreshToken } = await site.simulator.issueGrant(account);
  expect((await site.api("PUT", `/merchants/${id}/connection`, { refreshToken })).body.status).toBe("active");
}

test("two hosts, one 200 ms ahead, refresh each merchant in turn and lose no grant", async () => {
  const clock = steppingClock();
  const site = await ownSite({ GRANT_JOURNAL_DIR: "first" });
  const second = await site.serve(WEB, {
    ...clock.env,
    GRANT_JOURNAL_DIR: "second",
    PORT: String(await freePort()),
  });
  clock.setAhead(200);
  for (const { id } of await site.adoptMany(10)) {
    await apiClient(second.url, site.key)("POST", `/merchants/${id}/refresh`);
    await site.check(id);
  }
  await journalRounds(site);
  await expectWhole(site, site, { active: 10 });
});

test("a clock that steps back between two refreshes loses no grant, and one that steps forward reconnects nobody", async () => {
  const clock = steppingClock();
  const site = await ownSite(clock.env);
  const merchants = await site.adoptMany(10);
  await checkAll(site, merchants);
  clock.setAhead(-3000);
  await checkAll(site, merchants);
  clock.setAhead(3000);
  const leavers = await site.adoptMany(6);
  for (const { id } of leavers) await site.api("DELETE", `/merchants/${id}/connection`);
  await journalRounds(site);
  for (const { id } of leavers) expect((await site.token(id)).body.error?.code).toBe("disconnected");
  clock.setAhead(0);
  await site.server.stop();
  expect((await site.cli(["take-over"])).stdout).toContain("saved 0 grants");
  await site.serve();
  await expectWhole(site, site, { active: 10, disconnected: 6 });
});

test("merchants that disconnect and reconnect after the clock stepped back outlast a restore", async () => {
  const clock = steppingClock();
  const site = await ownSite(clock.env, WEB);
  const merchants = await site.adoptMany(6);
  const restore = await backUpGrants(site);
  clock.setAhead(-3000);
  for (const merchant of merchants) {
    await site.api("DELETE", `/merchants/${merchant.id}/connection`);
    await site.simulator.revoke(merchant.account);
    const { url } = (await site.api("POST", `/merchants/${merchant.id}/invitations`)).body;
    const { visitor, callback } = await site.consent(url, merchant.account);
    await visitor.finish(callback);
  }
  await site.server.stop();
  await restore();
  await site.serve(["start"], { NODE_OPTIONS: "" });
  await expectWhole(site, site, { active: 6 });
});

test("a reply that a paused host reads late does not replace the token of the host that took over", async () => {
  const site = await ownSite({ GRANT_JOURNAL_DIR: "first" }, WEB);
  await site.simulator.configure({ rotation: "rotate" });
  const [{ id, account }] = await site.adoptMany(1);
  const second = await site.serve(WEB, { GRANT_JOURNAL_DIR: "second", PORT: String(await freePort()) });
  await site.simulator.addFault({ kind: "hold_reply", times: 1 });
  const late = site.check(id);
  await expect.poll(() => site.callsFor(account), { interval: 10 }).toHaveLength(2);
  process.kill(site.server.pid, "SIGSTOP");
  await site.simulator.releaseReplies();
  const stored = async () => (await site.sql("SELECT version FROM connections"))[0].version;
  const before = await stored();
  await site.sql("UPDATE connections SET lease_until = now()");
  await apiClient(second.url, site.key)("POST", `/merchants/${id}/refresh`);
  const newer = await stored();
  process.kill(site.server.pid, "SIGCONT");
  await late;
  await journalRounds(site);
  expect([newer === before, await stored()]).toEqual([false, newer]);
});

test("an account that moved to another record after the backup is restored there", async () => {
  const site = await ownSite({}, WEB);
  const deleted = await site.adoptMany(4);
  const heirs = await times(4, () => site.invite());
  const restore = await backUpGrants(site);
  for (const [n, { id, account }] of deleted.entries()) {
    await site.api("DELETE", `/merchants/${id}`);
    await adopt(site, { id: heirs[n].id, account });
  }
  await site.server.stop();
  await restore();
  expect((await site.cli(["take-over"])).stdout).toContain("saved 4 grants");
  await site.serve();
  await expectWhole(site, site, { active: 4, disconnected: 4 });
  expect((await site.merchant(heirs[0].id)).cybersourceMerchantId).toBe(deleted[0].account);
});

test("a token that the journal already holds is not written again", async () => {
  const site = await ownSite({ GRANT_JOURNAL_DIR: "journal" }, WEB);
  await site.simulator.configure({ rotation: "same" });
  const [{ id }] = await site.adoptMany(1);
  const journal = () => journalOf(path.join(site.dir, "journal"));
  await expect.poll(() => Object.keys(journal())).toEqual([id]);
  const before = journal();
  await site.check(id);
  await journalRounds(site);
  expect(journal()).toEqual(before);
});

withDisk(
  "while the journal's disk is stalled, refreshes, reads and sign-ins are answered, and it is reported",
  async () => {
    const disk = faultyDisk();
    const site = await ownSite(disk.env, WEB);
    const merchants = await site.adoptMany(20);
    const password = "correct horse battery staple 7";
    const [, token] = await site.server.printed(/\/setup\/([\w-]+)/);
    const admin = { email: "admin@partner.example", password };
    await staffBrowser(site.url).act("setUpAction", {
      token,
      name: "Admin",
      partnerName: "Acme",
      ...admin,
      confirm: password,
    });
    const restore = await backUpGrants(site);
    expect(await metricOf(site, "gangway_journal_gaps")).not.toBe(1);

    disk.fail("stalled");
    for (const [n, { id }] of merchants.entries()) {
      expect((await site.check(id)).lastRefreshedAt).not.toBeNull();
      expect([(await site.token(id)).status, (await fetch(`${site.url}/api/health/live`)).status]).toEqual([
        200, 200,
      ]);
      if (n % 5 > 0) continue;
      const browser = staffBrowser(site.url);
      await browser.act("signInAction", admin);
      expect(await browser.isSignedIn()).toBe(true);
    }
    await site.api("DELETE", `/merchants/${merchants[0].id}/connection`);
    await expect.poll(() => metricOf(site, "gangway_journal_gaps")).toBe(1);
    const { stdout } = await site.cli(["doctor"]);
    expect(stdout).toMatch(/warn +Grant journal: .*no answer from the disk.*a restore would lose grants/);
    expect(stdout).not.toContain("loses no grant");
    expect((await site.server.stop()).code).toBe(0);

    // It starts on the stalled disk too, and fills the gap by itself once the disk answers.
    const server = await site.serve(WEB);
    await checkAll(site, merchants.slice(1));
    disk.mend("stalled");
    await expect.poll(() => metricOf(site, "gangway_journal_gaps")).toBe(0);
    await server.kill();
    await restore();
    await site.serve();
    await expectWhole(site, site, { active: 19, disconnected: 1 });
  },
);

withDisk(
  "tokens that a full disk did not take are written once it has room, with a warning until then",
  async () => {
    const disk = faultyDisk();
    const site = await ownSite(disk.env, WEB);
    const merchants = await site.adoptMany(12);
    const restore = await backUpGrants(site);
    await checkAll(site, merchants);
    await journalRounds(site, 1);
    const doctor = async () => (await site.cli(["doctor"])).stdout;
    expect(await doctor()).toMatch(/ok +Grant journal: .*a restore loses no grant/);

    disk.fail("full");
    await checkAll(site, merchants.slice(0, 6));
    await site.api("DELETE", `/merchants/${merchants[11].id}/connection`);
    await expect.poll(() => journalOf(disk.folder)[merchants[11].id]).toMatch(/^ended/);
    await site.server.stop();
    expect(merchants.filter(({ id }) => !journalOf(disk.folder)[id])).toEqual([]);
    disk.mend("full");
    expect(await doctor()).toMatch(/warn +Grant journal: .*ENOSPC.*a restore would lose grants/);

    const server = await site.serve(WEB);
    await expect.poll(doctor).toMatch(/ok +Grant journal: .*a restore loses no grant/);
    await server.stop();
    await restore();
    expect((await site.cli(["take-over"])).stdout).toContain("saved 11 grants");
    await site.serve();
    await expectWhole(site, site, { active: 11, disconnected: 1 });
  },
);

test.runIf(process.platform === "linux")(
  "the embedded database keeps nothing in /dev/shm, which logind empties",
  async () => {
    const site = await ownSite({}, WEB);
    const [{ pid }] = await site.sql("SELECT pg_backend_pid() AS pid");
    const maps = readFileSync(`/proc/${pid}/maps`, "utf8");
    expect([maps.includes("/dev/shm/"), maps.includes("pg_dynshmem/")]).toEqual([false, true]);
  },
);

withDisk(
  "one entry that cannot be read keeps no other from being repaired, and the gap stays reported",
  async () => {
    const disk = faultyDisk();
    const site = await ownSite(disk.env, WEB);
    // More merchants than one page of a repair holds.
    const merchants = (await seedGrants(site, 510)).sort((a, b) => a.id.localeCompare(b.id));
    const [first, last] = [merchants[1].id, merchants.at(-1).id];
    await journalRounds(site, 1);
    mkdirSync(path.join(disk.folder, readdirSync(disk.folder)[0], "grants", first.slice(-2), first), {
      recursive: true,
    });
    disk.fail("full");
    await site.check(last);
    await expect.poll(() => metricOf(site, "gangway_journal_gaps")).toBe(1);
    await journalRounds(site, 1);
    disk.mend("full");
    await expect
      .poll(() => journalOf(disk.folder)[last], { timeout: 30_000, interval: 500 })
      .toMatch(/^v1\./);
    await journalRounds(site, 1);
    expect(await metricOf(site, "gangway_journal_gaps")).toBe(1);
  },
);
