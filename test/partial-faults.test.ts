// Scenarios of test/simulation on real processes, with time shortened by the settings.
import { expect, test } from "vitest";
import { staffBrowser } from "./support/actions";
import { countByStatus, watchedSite } from "./support/grants";
import { SHORT, busyMerchants, startTheClock, readThroughExpiry } from "./support/partial-faults-steps";

test("one of two workers has the previous client secret: it is named, and no merchant is blamed", async () => {
  const site = await watchedSite(SHORT);
  const merchants = await busyMerchants(site, 20);
  const admin = staffBrowser(site.url, (await site.addStaff("admin")).token);
  const systemCheck = async () => (await admin.open("/settings/system")).text;
  const stale = await site.serve(["worker"], { CYBERSOURCE_CLIENT_SECRET: "previous" });
  await expect.poll(() => site.sql("SELECT FROM processes")).toHaveLength(2);
  expect(await systemCheck()).not.toContain("for every merchant that it tries");
  // The stale worker is made to meet the checks first.
  process.kill(site.server.pid, "SIGSTOP");
  await startTheClock(site, []);
  await stale.printed(/(invalid_client[^]*){9}/).finally(() => process.kill(site.server.pid, "SIGCONT"));
  expect(await readThroughExpiry(site, merchants)).toEqual([200]);
  await expect
    .poll(systemCheck)
    .toMatch(/process with the worker on .* gets invalid_client for every merchant/);
  expect([await countByStatus(site), await site.sql("SELECT FROM incidents")]).toEqual([{ active: 20 }, []]);
  expect(await site.sql("SELECT DISTINCT type FROM webhook_deliveries")).toEqual([
    { type: "merchant.connected" },
  ]);
});
