// When calls are held and when they are not, and who is told. test/simulation plays the long versions.
import { expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { watchedSite } from "./support/grants";
import { seedGrants } from "./support/seed-grants";
import { metricOf, type Site } from "./support/site";
import { ownSite } from "./support/use-site";
const QUICK = { CYBERSOURCE_TIMEOUT_MS: "1000" };

async function loseRepliesOf(site: Site, merchants: { id: string; account: string }[]) {
  for (const { id, account } of merchants) {
    await site.simulator.addFault({ merchantId: account, kind: "gateway_error" });
    await site.check(id);
  }
}

const isIncidentOpen = async (site: Site) => (await site.sql("SELECT FROM incidents WHERE open")).length > 0;

test("a check that is held answers 503 and names its rule, and only an admin's check of the incident goes out", async () => {
  const site = await ownSite(QUICK);
  const merchants = await seedGrants(site, 30);
  const [admin, support] = await Promise.all(
    (["admin", "support"] as const).map(async (role) =>
      staffBrowser(site.url, (await site.addStaff(role)).token),
    ),
  );
  await site.simulator.addFault({ kind: "gateway_error" });
  await site.sql("UPDATE connections SET last_used_at = now(), next_check_at = now()");
  await expect.poll(() => isIncidentOpen(site)).toBe(true);
  await site.server.stop();
  // As if the fault had lasted an hour. A process that starts now has seen nothing of it, and must wait all the same.
  const run = { count: 18, firstAt: Date.now() - 3_600_000, lastAt: Date.now() };
  await site.sql("UPDATE incidents SET risk_run = $1", [run]);
  const server = await site.serve();
  await site.simulator.clearFaults();
  const [{ id }] = await site.sql(
    "SELECT merchant_id AS id FROM connections WHERE NOT interrupted AND lease_owner IS NULL",
  );
  const { account } = merchants.find((merchant) => merchant.id === id)!;

  const held = await site.api("POST", `/merchants/${id}/refresh`);
  expect([held.status, held.body.error?.code, held.headers.get("retry-after")]).toEqual([
    503,
    "refresh_held",
    "120",
  ]);
  await server.printed(/"asker":"request".*"rule":"too-many-grants-at-risk".*call held/);
  expect((await admin.act("checkNowAction", { id })).error).toMatch(/^Not checked/);
  expect((await support.act("checkIncidentAction")).error).toMatch(/^Not checked/);
  expect((await site.events(id)).map(({ type }) => type)).not.toContain("merchant.checked");
  expect((await site.callsFor(account)).filter(({ outcome }) => outcome !== "ok")).toEqual([]);

  expect((await admin.act("checkIncidentAction")).message).toMatch(/accepts calls again/);
  expect((await admin.act("checkNowAction", { id })).message).toMatch(/connection works/);
  expect((await site.events(id)).map(({ type }) => type)).toContain("merchant.checked");
});

test("five grants lost between successes bring a warning and one mail, and four bring nothing", async () => {
  const site = await watchedSite();
  const { email, token } = await site.addStaff("admin");
  const overview = async () => (await staffBrowser(site.url, token).open("/overview")).text;
  const [healthy, ...unlucky] = await site.adoptMany(7);
  async function lose({ id, account }: (typeof unlucky)[number]) {
    await loseRepliesOf(site, [{ id, account }]);
    await site.check(healthy.id);
    await expect.poll(async () => (await site.check(id)).condition.code).toBe("refresh_interrupted");
  }
  for (const merchant of unlucky.slice(0, 4)) await lose(merchant);
  expect(await overview()).not.toContain("grants were lost");

  await lose(unlucky[4]);
  expect(await overview()).toContain("5 grants were lost in the last 15 minutes");
  await expect
    .poll(() => site.smtp.to(email))
    .toMatchObject([{ subject: expect.stringContaining("5 grants were lost") }]);
  await lose(unlucky[5]);
  expect(await metricOf(site, "gangway_scattered_losses")).toBe(6);
  await expect
    .poll(async () => (await site.sql("SELECT hits FROM rate_limits WHERE key LIKE 'losses-alert%'"))[0].hits)
    .toBeGreaterThan(1);
  expect([site.smtp.to(email).length, await site.sql("SELECT FROM incidents")]).toEqual([1, []]);
});
