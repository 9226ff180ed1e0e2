// When calls are held and when they are not, and who is told. test/simulation plays the long versions.
import { expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { countByStatus, watchedSite } from "./support/grants";
import { seedGrants } from "./support/seed-grants";
import { metricOf, type Site } from "./support/site";
import { ownSite } from "./support/use-site";

const WEB = ["start", "--no-worker"];
const QUICK = { CYBERSOURCE_TIMEOUT_MS: "1000" };

async function loseRepliesOf(site: Site, merchants: { id: string; account: string }[]) {
  for (const { id, account } of merchants) {
    await site.simulator.addFault({ merchantId: account, kind: "gateway_error" });
    await site.check(id);
  }
}

const isIncidentOpen = async (site: Site) => (await site.sql("SELECT FROM incidents WHERE open")).length > 0;

test("while tokens never rotate, lost replies hold nobody, and one rotation ends that", async () => {
  const site = await ownSite({ CYBERSOURCE_TIMEOUT_MS: "60000" }, WEB);
  await site.simulator.configure({ rotation: "same" });
  const [healthy, ...others] = await site.adoptMany(7);
  await loseRepliesOf(site, others.slice(0, 3));
  await site.expire(healthy.id);
  const read = site.token(healthy.id);
  await expect.poll(() => site.callsFor(healthy.account), { timeout: 20_000 }).toHaveLength(2);
  expect((await read).status).toBe(200);
  expect(await site.sql("SELECT FROM connections WHERE interrupted")).toHaveLength(3);

  await site.simulator.configure({ rotation: "single_use" });
  await site.check(healthy.id);
  await site.simulator.configure({ rotation: "same" });
  await site.check(healthy.id);
  await loseRepliesOf(site, others.slice(3));
  await expect.poll(() => metricOf(site, "gangway_grants_at_risk")).toBe(3);
  expect(await site.sql("SELECT tokens_rotate FROM applications")).toEqual([{ tokens_rotate: true }]);
});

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

test("an outage is one incident once it has lasted a minute, and valid tokens are served throughout", async () => {
  const site = await watchedSite(QUICK);
  const { email } = await site.addStaff("admin");
  const merchants = await seedGrants(site, 12);
  await site.simulator.addFault({ kind: "error", code: "server_error" });
  const [{ began }] = await site.sql("SELECT now() AS began");
  await site.sql("UPDATE connections SET last_used_at = now(), next_check_at = now()");
  await expect
    .poll(() => site.cases(), { timeout: 100_000, interval: 1000 })
    .toMatchObject([{ code: "server_error", scope: "partner" }]);
  expect((await site.sql("SELECT opened_at FROM incidents"))[0].opened_at - began).toBeGreaterThan(59_000);
  expect((await site.token(merchants[0].id)).status).toBe(200);
  await expect.poll(() => site.smtp.to(email)).toHaveLength(1);
  await expect.poll(() => site.hook.types()).toContain("partner.blocked");

  await site.simulator.clearFaults();
  await expect.poll(() => countByStatus(site)).toEqual({ active: 12 });
  expect(await site.cases("status=all")).toMatchObject([
    { code: "server_error", resolvedAt: expect.any(String) },
  ]);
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

test("an error in a browser's redirect fails that attempt and opens that merchant's case, and nothing more", async () => {
  const site = await watchedSite();
  const { email } = await site.addStaff("admin");
  const errors = ["unauthorized_client", "client_not_active", "merchant_not_active", "server_error"];
  for (const error of errors) {
    const { id, link, account } = await site.invite();
    const { visitor, callback } = await site.consent(link, account, { error });
    await visitor.finish(callback);
    expect(await site.merchant(id)).toMatchObject({
      status: "pending",
      condition: { code: error, scope: "merchant" },
      partnerCondition: null,
    });
  }
  expect((await site.cases()).map(({ code }) => code).sort()).toEqual(errors.sort());
  await expect.poll(() => site.hook.types()).toEqual(Array(4).fill("merchant.connection_failed"));
  expect([await site.sql("SELECT FROM incidents"), site.smtp.to(email)]).toEqual([[], []]);
});
