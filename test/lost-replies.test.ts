import { expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { countByStatus, makeDue, watchedSite } from "./support/grants";
import { times } from "./support/use-site";
import { seedGrants } from "./support/seed-grants";

const QUICK = { CYBERSOURCE_TIMEOUT_MS: "2000" };

test("SIGTERM waits for a call whose caller has gone", async () => {
  const site = await watchedSite(QUICK);
  const { id } = await site.connect();
  await site.simulator.addFault({ kind: "late_reply", delayMs: 6000, times: 1 });
  await site.check(id);
  expect((await site.server.stop()).code).toBe(0);
  await site.serve();
  expect((await site.check(id)).status).toBe("active");
});

test("when every reply is lost, three grants and a scout are spent, the dashboard says so, and the rest carry on later", async () => {
  const site = await watchedSite({ CYBERSOURCE_TIMEOUT_MS: "4000" });
  const merchants = await seedGrants(site, 40);
  const admin = staffBrowser(site.url, (await site.addStaff("admin")).token);
  const spent = async () =>
    (await site.simulator.calls())
      .filter(({ outcome }) => outcome === "gateway_error")
      .map((call) => call.merchantId);
  await site.simulator.addFault({ kind: "gateway_error", status: 504 });
  await site.sql("UPDATE connections SET last_used_at = now(), next_check_at = now()");
  await expect.poll(() => site.cases("code=replies_missing")).toHaveLength(1);

  // Nor may reads spend any: a valid token is served, and an expired one has to wait.
  const spentSoFar = await spent();
  const [valid, ...expired] = merchants.filter(({ account }) => !spentSoFar.includes(account));
  expect((await site.token(valid.id)).status).toBe(200);
  for (const { id } of expired.slice(0, 10)) await site.expire(id);
  const replies = await times(10, (n) => site.token(expired[n].id));
  await site.simulator.clearFaults();
  expect(replies.filter(({ body }) => body.error.code === "replies_missing").length).toBeGreaterThan(8);
  const { length } = await spent();
  expect([spentSoFar.length, length < 6]).toEqual([4, true]);
  expect((await admin.open("/overview")).text).toContain("Replies from Cybersource are going missing");
  const metrics = await fetch(`${site.url}/api/v1/metrics`, {
    headers: { authorization: `Bearer ${site.key}` },
  });
  expect(await metrics.text()).toMatch(/^gangway_grants_at_risk [345]$/m);

  await expect
    .poll(() => countByStatus(site))
    .toEqual({ active: 40 - length, reauthorization_required: length });
  await expect
    .poll(async () => (await site.cases()).map(({ code }) => code))
    .toEqual(Array(length).fill("refresh_interrupted"));
});

test("a reply that waits in the socket while the process is paused past its deadline is stored", async () => {
  const site = await watchedSite({ CYBERSOURCE_TIMEOUT_MS: "1000", CYBERSOURCE_LATE_REPLY_MS: "2000" });
  const [{ id, account }] = await site.adoptMany(1);
  await site.simulator.addFault({ kind: "hold_reply", times: 1 });
  await makeDue(site);
  await expect.poll(() => site.callsFor(account), { interval: 10 }).toHaveLength(2);
  process.kill(site.server.pid, "SIGSTOP");
  await site.simulator.releaseReplies();
  const sentAt = Date.parse((await site.callsFor(account))[1].at);
  await expect.poll(() => Date.now() - sentAt).toBeGreaterThan(2500);
  process.kill(site.server.pid, "SIGCONT");
  await expect.poll(() => site.sql("SELECT FROM connections WHERE lease_owner IS NULL")).toHaveLength(1);
  expect((await site.check(id)).status).toBe("active");
});
