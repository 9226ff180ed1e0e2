// Scenarios of test/simulation on real processes, with time shortened by the settings.
import { expect, onTestFinished, test } from "vitest";
import { countByStatus, makeDue } from "@/test/support/grants";
import { ownSite, watchedSite } from "@/test/support/in-process";
import { outboundProxy } from "@/test/support/proxy";
import { seedGrants } from "@/test/support/seed-grants";
import { SHORT, busyMerchants, startTheClock, readThroughExpiry } from "@/test/support/partial-faults-steps";

test("calls hang for 3 of 23 busy merchants, due together: no healthy read fails", async () => {
  const site = await watchedSite(SHORT);
  const merchants = await busyMerchants(site, 23);
  const [hanging, healthy] = [merchants.slice(0, 3), merchants.slice(3)];
  for (const { account } of hanging) await site.simulator.addFault({ merchantId: account, kind: "hang" });
  await startTheClock(site, hanging);
  expect(await readThroughExpiry(site, healthy)).toEqual([200]);
  expect([await countByStatus(site), await site.cases()]).toEqual([{ active: 20, degraded: 3 }, []]);
  // Each healthy token was refreshed again at half its life, though no read had to ask for that.
  await expect.poll(async () => (await site.callsFor(healthy[0].account)).length).toBeGreaterThan(1);
  expect((await site.simulator.stats()).overlappingUses).toBe(0);
});

test("a chain of 40 stores revokes: no healthy read fails, and the stores are believed", async () => {
  const site = await watchedSite(SHORT);
  const merchants = await busyMerchants(site, 43);
  const [healthy, stores] = [merchants.slice(0, 3), merchants.slice(3)];
  for (const { account } of stores) await site.simulator.revoke(account);
  await startTheClock(site, stores);
  expect(await readThroughExpiry(site, healthy)).toEqual([200]);
  await expect.poll(() => countByStatus(site)).toEqual({ active: 3, reauthorization_required: 40 });
  await expect.poll(() => site.smtp.mails).toHaveLength(40);
  expect((await site.sql("SELECT FROM incidents")).length).toBeLessThan(2);
});

test("while half of all calls are refused at random, nobody is mailed and no imported token is dropped", async () => {
  const site = await watchedSite({ RECONNECT_MAIL_DELAY_SECONDS: "60" });
  await site.adoptMany(10);
  const accounts = Array.from({ length: 20 }, (_, n) => `moved_${n}`);
  const rows = (await site.simulator.issueGrants(accounts)).map(
    ({ refreshToken }, n) => `${accounts[n]},${refreshToken}`,
  );
  await site.simulator.addFault({ kind: "error", code: "invalid_grant", rate: 0.5 });
  await site.api("POST", "/merchants/import", `name,refresh_token\n${rows.join("\n")}`);
  await expect
    .poll(() =>
      site.sql(
        "SELECT FROM pending_adoptions WHERE tries = 0 OR merchant_id IN (SELECT id FROM merchants WHERE adoption_id IS NOT NULL)",
      ),
    )
    .toEqual([]);
  await site.simulator.clearFaults();
  await site.sql("UPDATE connections SET next_check_at = now() WHERE failures > 0");
  await expect.poll(() => countByStatus(site)).toEqual({ active: 30 });
  expect(site.smtp.mails).toEqual([]);
});

test("tunnels through a proxy are reused while busy, and closed before the proxy forgets them", async () => {
  const proxy = await outboundProxy({ forgetsAfterMs: 6000 });
  onTestFinished(proxy.close);
  const site = await ownSite({ HTTPS_PROXY: proxy.url }, { worker: false });
  const [{ id }] = await site.adoptMany(1);
  for (let n = 0; n < 5; n++) await site.check(id);
  expect([proxy.seen.length, proxy.tunnels.size]).toEqual([1, 1]);
  await expect.poll(() => proxy.tunnels.size, { timeout: 15_000 }).toBe(0);
  expect((await site.check(id)).status).toBe("active");
});

test("a stored token that does not open is put off, and holds up no other check", async () => {
  const site = await ownSite();
  const [damaged] = await site.adoptMany(4);
  await site.sql(
    `UPDATE connections SET next_check_at = now() - (merchant_id = $1)::int * interval '1 s',
       refresh_token = refresh_token || repeat('AAAA', (merchant_id = $1)::int)`,
    [damaged.id],
  );
  const due = "SELECT FROM connections WHERE next_check_at < now() OR lease_owner IS NOT NULL";
  await expect.poll(() => site.sql(due), { timeout: 10_000 }).toEqual([]);
  expect(await site.sql("SELECT merchant_id FROM connections WHERE last_refreshed_at IS NULL")).toEqual([
    { merchant_id: damaged.id },
  ]);
});

test("of the replies that are stored together, one that was overtaken is dropped and one that cannot join is not lost", async () => {
  const site = await ownSite();
  const merchants = await seedGrants(site, 3);
  const [overtaken, , apart] = merchants;
  await site.simulator.reset();
  await site.simulator.addFault({ kind: "hold_reply", times: 3 });
  await makeDue(site);
  await expect.poll(() => site.simulator.calls()).toHaveLength(3);
  await site.simulator.revoke(overtaken.account);
  const { url } = (await site.api("POST", `/merchants/${overtaken.id}/invitations`, {})).body;
  const { visitor, callback } = await site.consent(url, overtaken.account);
  await visitor.finish(callback);
  await site.sql("UPDATE connections SET failures = 1 WHERE merchant_id = $1", [apart.id]);
  await site.simulator.releaseReplies();
  await expect
    .poll(() => site.sql("SELECT merchant_id AS id FROM connections WHERE last_refreshed_at IS NULL"))
    .toEqual([{ id: overtaken.id }]);
  expect(await site.sql("SELECT FROM connections WHERE lease_owner IS NOT NULL")).toEqual([]);
  for (const { id } of merchants) expect((await site.check(id)).status).toBe("active");
  expect((await site.simulator.calls()).filter(({ outcome }) => outcome === "invalid_grant")).toEqual([]);
});
