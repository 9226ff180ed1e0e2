import { expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { countByStatus, makeDue, watchedSite } from "./support/grants";
import { times } from "./support/use-site";
import { headingOf } from "./support/visitor";

const QUICK = { CYBERSOURCE_TIMEOUT_MS: "2000" };

test("late replies are stored on all four ways, and nobody sends the same token meanwhile", async () => {
  // The replies are held for longer than a lease lasts, with a worker ready to take any that runs out.
  const site = await watchedSite(QUICK);
  const merchants = await site.adoptMany(20);
  const [exchanging, adopting] = await times(2, () => site.invite());
  const { visitor, callback } = await site.consent(exchanging.link, exchanging.account);
  const [adopted, imported] = await site.simulator.issueGrants([adopting.account, "imported"]);
  await site.simulator.reset();
  await site.simulator.addFault({ kind: "late_reply", delayMs: 15_000 });

  await site.api("POST", "/merchants/import", `name,refresh_token\nImported,${imported.refreshToken}`);
  const [checked, page, adoption] = await Promise.all([
    times(20, (n) => site.check(merchants[n].id)),
    visitor.finish(callback),
    site.api("PUT", `/merchants/${adopting.id}/connection`, { refreshToken: adopted.refreshToken }),
  ]);
  expect(checked.map(({ id }) => id)).toEqual(merchants.map(({ id }) => id));
  expect([headingOf(page), adoption.status]).toEqual(["Finishing your connection", 503]);
  await expect.poll(() => countByStatus(site)).toEqual({ degraded: 20, pending: 3 });

  await expect.poll(() => countByStatus(site)).toEqual({ active: 23 });
  expect(await site.simulator.stats()).toMatchObject({ tokenCalls: 23, overlappingUses: 0 });
  await site.simulator.clearFaults();
  for (const { id } of await site.sql("SELECT id FROM merchants"))
    expect((await site.check(id)).status).toBe("active");
  expect([await site.cases("status=all"), site.smtp.mails]).toEqual([[], []]);
});

test("SIGTERM waits for a call whose caller has gone", async () => {
  const site = await watchedSite(QUICK);
  const { id } = await site.connect();
  await site.simulator.addFault({ kind: "late_reply", delayMs: 6000, times: 1 });
  await site.check(id);
  expect((await site.server.stop()).code).toBe(0);
  await site.serve();
  expect((await site.check(id)).status).toBe("active");
});

test("when replies are lost, spending stops after a few, the dashboard says so, and the rest carry on later", async () => {
  const site = await watchedSite();
  const merchants = await site.adoptMany(40);
  const admin = staffBrowser(site.url, (await site.addStaff("admin")).token);
  const spent = async () =>
    new Set(
      (await site.simulator.calls())
        .filter(({ outcome }) => outcome === "lose_reply")
        .map((call) => call.merchantId),
    );
  await site.simulator.addFault({ kind: "lose_reply" });
  await makeDue(site);
  await expect
    .poll(async () => (await admin.open("/overview")).text)
    .toContain("Replies from Cybersource are going missing");
  await expect
    .poll(async () => (await site.sql("SELECT probes FROM incidents"))[0].probes)
    .toBeGreaterThan(2);

  // Nor may reads spend any: a valid token is served, and an expired one has to wait.
  const spentSoFar = await spent();
  const [valid, ...expired] = merchants.filter(({ account }) => !spentSoFar.has(account));
  expect((await site.token(valid.id)).status).toBe(200);
  for (const { id } of expired.slice(0, 10)) {
    await site.expire(id);
    expect(await site.token(id)).toMatchObject({ status: 503, body: { error: { code: "replies_missing" } } });
  }
  const { size } = await spent();
  expect(size).toBeLessThanOrEqual(4);

  await site.simulator.clearFaults();
  await expect.poll(() => countByStatus(site)).toEqual({ active: 40 - size, reauthorization_required: size });
  expect((await site.cases()).map(({ code }) => code)).toEqual(Array(size).fill("refresh_interrupted"));
});

test("while three replies are overdue, neither the worker nor reads spend more tokens", async () => {
  const site = await watchedSite(QUICK);
  const merchants = await site.adoptMany(10);
  await site.simulator.reset();
  await site.simulator.addFault({ kind: "hold_reply" });
  await makeDue(site);
  await expect.poll(() => countByStatus(site)).toEqual({ active: 7, degraded: 3 });
  for (const { id } of merchants) await site.expire(id);
  expect(new Set(await times(10, async (n) => (await site.token(merchants[n].id)).status))).toEqual(
    new Set([503]),
  );
  expect(await site.simulator.calls()).toHaveLength(3);
  await site.simulator.reset();
  await expect.poll(() => countByStatus(site)).toEqual({ active: 10 });
});
