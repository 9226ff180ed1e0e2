// When calls are held and when they are not, and who is told. test/simulation plays the long versions.
import { expect, test } from "vitest";
import { countByStatus } from "@/test/support/grants";
import { ownSite, watchedSite } from "@/test/support/in-process";
import { seedGrants } from "@/test/support/seed-grants";
import { metricOf, type Site } from "@/test/support/site";

const WEB = { worker: false };
const QUICK = { CYBERSOURCE_TIMEOUT_MS: "1000" };

async function loseRepliesOf(site: Site, merchants: { id: string; account: string }[]) {
  for (const { id, account } of merchants) {
    await site.simulator.addFault({ merchantId: account, kind: "gateway_error" });
    await site.check(id);
  }
}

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
