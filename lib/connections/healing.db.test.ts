import { expect, test } from "vitest";
import { makeDue } from "@/test/support/grants";
import { ownSite } from "@/test/support/in-process";
import { mailReceiver, webhookReceiver } from "@/test/support/receivers";
import type { Site } from "@/test/support/site";
import { times } from "@/test/support/use-site";

const statuses = async (site: Site) =>
  (await site.sql("SELECT DISTINCT status FROM merchants")).map((row) => row.status).sort();

test("tokens in use are renewed before they expire, idle ones are left, and neither fills the timeline", async () => {
  const site = await ownSite();
  await site.simulator.configure({ accessTtlSeconds: 4 });
  const [busy, idle] = await times(2, () => site.connect());
  await site.token(busy.id);
  const events = await site.events(busy.id);
  await expect.poll(async () => (await site.callsFor(busy.account)).length).toBeGreaterThan(3);
  expect(await site.callsFor(idle.account)).toHaveLength(1);
  expect(await site.events(busy.id)).toEqual(events);
  expect((await site.merchant(idle.id)).status).toBe("active");
});

test("background checks find a revocation and an inactive account, and the account heals unaided", async () => {
  const site = await ownSite({ CHECK_INTERVAL_SECONDS: "1" });
  const [revoked, paused] = await times(2, () => site.connect());
  await site.simulator.revoke(revoked.account);
  await site.simulator.setMerchantActive(paused.account, false);
  await expect.poll(() => statuses(site)).toEqual(["blocked", "reauthorization_required"]);
  expect(await site.token(paused.id)).toMatchObject({
    status: 409,
    body: { error: { code: "merchant_not_active" } },
  });
  await site.simulator.setMerchantActive(paused.account, true);
  await expect.poll(() => site.merchant(paused.id)).toMatchObject({ status: "active", condition: null });
  expect((await site.cases()).map((item) => item.merchantId)).toEqual([revoked.id]);
});

test("1,000 reads for a merchant that fails make a handful of calls, one case and one notice", async () => {
  const [smtp, hook] = await Promise.all([mailReceiver(), webhookReceiver()]);
  const site = await ownSite({
    ...smtp.env,
    WEBHOOK_ALLOW_PRIVATE: "true",
    RECONNECT_MAIL_DELAY_SECONDS: "1",
  });
  const { id, account } = await site.connect({ email: "owner@shop.example" });
  await site.api("POST", "/webhooks", { url: hook.url });
  await site.simulator.revoke(account);
  await site.expire(id);
  for (let round = 0; round < 20; round++)
    expect(new Set(await times(50, async () => (await site.token(id)).status))).toEqual(new Set([409]));
  await expect
    .poll(() => [hook.types(), smtp.mails.map((mail) => mail.subject)])
    .toEqual([["merchant.reauthorization_required"], [expect.stringMatching(/reconnect/)]]);
  expect((await site.callsFor(account)).length).toBeLessThan(6);
  expect(await site.cases()).toHaveLength(1);
  await Promise.all([smtp.close(), hook.down()]);
});

test("one merchant's partner error stops nobody else, and becomes its own problem", async () => {
  const site = await ownSite();
  const [odd, other] = await times(2, () => site.connect());
  await site.simulator.addFault({ merchantId: odd.account, kind: "error", code: "client_not_active" });
  await site.check(odd.id);
  await site.expire(other.id);
  expect((await site.token(other.id)).status).toBe(200);
  await expect.poll(() => site.cases()).toMatchObject([{ merchantId: odd.id, scope: "merchant" }]);
});

test("with no grant to probe, the next good exchange ends the incident", async () => {
  const site = await ownSite();
  const { id, link, account } = await site.invite();
  const { visitor, callback } = await site.consent(link, account);
  await site.simulator.setPartnerActive(false);
  await visitor.finish(callback);
  expect(await site.merchant(id)).toMatchObject({
    status: "blocked",
    condition: { code: "client_not_active", scope: "partner" },
  });
  await site.simulator.setPartnerActive(true);
  await site.connect();
  await expect
    .poll(async () => [(await site.merchant(id)).status, await site.cases()])
    .toEqual(["pending", []]);
});

test("background calls are bounded, and their backlog does not hold up a read", async () => {
  const site = await ownSite({ REFRESH_CONCURRENCY: "3", CYBERSOURCE_TIMEOUT_MS: "60000" });
  const backlog = await times(8, () => site.connect());
  await site.simulator.reset();
  for (const { account } of backlog)
    await site.simulator.addFault({ merchantId: account, kind: "hold_reply" });
  await makeDue(site);
  await expect.poll(() => site.simulator.calls()).toHaveLength(3);
  const { id } = await site.connect();
  await site.expire(id);
  expect((await site.token(id)).status).toBe(200);
  expect(await site.simulator.stats()).toMatchObject({ tokenCalls: 5, maxConcurrent: 4 });
});

test("a 429 without Retry-After pauses the other merchants' checks too", async () => {
  const site = await ownSite({ REFRESH_CONCURRENCY: "1" });
  await site.adoptMany(2);
  await site.simulator.reset();
  await site.simulator.addFault({ kind: "error", status: 429, times: 1 });
  await makeDue(site);
  await expect.poll(async () => (await site.simulator.calls()).length).toBeGreaterThan(1);
  const [first, second] = (await site.simulator.calls()).map(({ at }) => new Date(at).getTime());
  expect(second - first).toBeGreaterThan(4000);
});

test("an adoption that outlives its reservation keeps its tokens, though a second try was refused", async () => {
  const site = await ownSite();
  const { id, account } = await site.invite();
  const { refreshToken } = await site.simulator.issueGrant(account);
  const adopt = () => site.api("PUT", `/merchants/${id}/connection`, { refreshToken });
  await site.simulator.addFault({ kind: "hold_reply", times: 1 });
  const first = adopt();
  await expect.poll(() => site.callsFor(account)).toHaveLength(1);
  await site.sql("UPDATE merchants SET adopting_until = now() - interval '1 s'");
  expect((await adopt()).status).toBe(409);
  await site.simulator.releaseReplies();
  expect((await first).status).toBe(200);
  expect((await site.check(id)).status).toBe("active");
});
