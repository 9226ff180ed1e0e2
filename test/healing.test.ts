import { expect, test } from "vitest";
import type { Site } from "./support/site";
import { seedGrants } from "./support/seed-grants";
import { ownSite, times } from "./support/use-site";

const statuses = async (site: Site) =>
  (await site.sql("SELECT DISTINCT status FROM merchants")).map((row) => row.status).sort();

test("a mistyped secret, a rejected certificate and a day-long outage lose no connection", async () => {
  const site = await ownSite({ CHECK_INTERVAL_SECONDS: "1", CYBERSOURCE_TIMEOUT_MS: "1500" });
  await times(5, () => site.connect());
  await site.server.stop();
  const mistyped = await site.serve(["start"], { CYBERSOURCE_CLIENT_SECRET: "mistyped" });
  await expect.poll(() => site.cases()).toMatchObject([{ code: "invalid_client", scope: "partner" }]);
  await mistyped.stop();
  await site.serve();
  await expect.poll(async () => [await statuses(site), await site.cases()]).toEqual([["active"], []]);

  // The simulator refuses a certificate by hanging up, which looks just like a lost reply.
  await site.simulator.setCertificateAllowed(false);
  await expect.poll(() => site.cases()).toMatchObject([{ code: "replies_missing", scope: "partner" }]);
  await site.simulator.setCertificateAllowed(true);
  await expect.poll(async () => [await statuses(site), await site.cases()]).toEqual([["active"], []]);

  await site.simulator.addFault({ kind: "error", code: "server_error" });
  await expect.poll(() => statuses(site)).toEqual(["degraded"]);
  expect(await site.cases()).toEqual([]);
  await site.sql("UPDATE merchants SET condition_since = now() - interval '1 day'");
  await site.sql("UPDATE connections SET failures = 100, last_good_at = now() - interval '1 day'");
  await expect.poll(() => site.cases()).toHaveLength(5);
  await site.simulator.clearFaults();
  await expect.poll(async () => [await statuses(site), await site.cases()]).toEqual([["active"], []]);
});

test("a busy worker carries on after each of several database restarts, and still stops cleanly", async () => {
  const site = await ownSite({ CHECK_INTERVAL_SECONDS: "1" });
  await site.simulator.configure({ latencyMs: 30 });
  await seedGrants(site, 100);
  const calls = async () => (await site.simulator.stats()).tokenCalls;
  for (let restart = 0; restart < 5; restart++) {
    await site.restartDatabase();
    const before = await calls();
    await expect.poll(calls).toBeGreaterThan(before + 150);
  }
  expect((await site.server.stop()).code).toBe(0);
  expect(await statuses(site)).toEqual(["active"]);
});

test("SIGTERM finishes renewals that are still waiting for their turn", async () => {
  const site = await ownSite({ REFRESH_CONCURRENCY: "1" }, ["start", "--no-worker"]);
  const merchants = await site.adoptMany(3);
  await site.simulator.configure({ latencyMs: 1500 });
  await site.sql("UPDATE connections SET renew_at = now(), last_refreshed_at = NULL");
  await Promise.all(merchants.map(({ id }) => site.token(id)));
  await site.server.stop();
  expect(await site.sql("SELECT FROM connections WHERE last_refreshed_at IS NULL")).toEqual([]);
});
