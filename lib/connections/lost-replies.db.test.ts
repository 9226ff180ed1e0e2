import { expect, test } from "vitest";
import { countByStatus } from "@/test/support/grants";
import { watchedSite } from "@/test/support/in-process";
import { times } from "@/test/support/use-site";
import { headingOf } from "@/test/support/visitor";
import { seedGrants } from "@/test/support/seed-grants";

const QUICK = { CYBERSOURCE_TIMEOUT_MS: "2000" };

test("late replies are stored on all four ways, and nobody sends the same token meanwhile", async () => {
  // The replies are held for longer than a lease lasts, with a worker ready to take any that runs out.
  const site = await watchedSite(QUICK);
  const merchants = await site.adoptMany(1);
  const [exchanging, adopter] = await times(2, () => site.invite());
  const { visitor, callback } = await site.consent(exchanging.link, exchanging.account);
  const [adopted, imported] = await site.simulator.issueGrants([adopter.account, "imported"]);
  await site.simulator.reset();
  await site.simulator.addFault({ kind: "late_reply", delayMs: 15_000 });

  await site.api("POST", "/merchants/import", `name,refresh_token\nImported,${imported.refreshToken}`);
  await expect.poll(() => site.simulator.calls()).toHaveLength(1);
  const checked = site.check(merchants[0].id);
  const adopting = site.api("PUT", `/merchants/${adopter.id}/connection`, {
    refreshToken: adopted.refreshToken,
  });
  await expect.poll(() => site.simulator.calls()).toHaveLength(3);
  const [page, adoption] = await Promise.all([visitor.finish(callback), adopting]);
  expect((await checked).id).toBe(merchants[0].id);
  expect([headingOf(page), adoption.status]).toEqual(["Finishing your connection", 503]);
  await expect.poll(() => countByStatus(site)).toEqual({ degraded: 1, pending: 3 });

  await expect.poll(() => countByStatus(site)).toEqual({ active: 4 });
  expect(await site.simulator.stats()).toMatchObject({ tokenCalls: 4, overlappingUses: 0 });
  await site.simulator.clearFaults();
  for (const { id } of await site.sql("SELECT id FROM merchants"))
    expect((await site.check(id)).status).toBe("active");
  expect([await site.cases("status=all"), site.smtp.mails]).toEqual([[], []]);
});

test("a 502 after spending costs the one grant that was due, whose valid token is still served", async () => {
  const site = await watchedSite({ RECONNECT_MAIL_DELAY_SECONDS: "2" });
  const [due] = await seedGrants(site, 30);
  await site.simulator.addFault({ kind: "gateway_error" });
  await site.sql("UPDATE connections SET next_check_at = now() WHERE merchant_id = $1", [due.id]);
  await expect.poll(() => site.merchant(due.id)).toMatchObject({ status: "degraded" });
  // Idle checks wait. The mail comes only after the refusal and a last recheck, so they had time to go out.
  await site.sql("UPDATE connections SET next_check_at = now() WHERE failures = 0");
  await expect.poll(() => site.smtp.to(`${due.account}@shop.example`)).toHaveLength(1);
  const calls = (await site.simulator.calls()).slice(1);
  expect(new Set(calls.map(({ merchantId }) => merchantId))).toEqual(new Set([due.account]));
  expect(calls.map(({ outcome }) => outcome)).toEqual(["gateway_error", "invalid_grant", "invalid_grant"]);
  expect((await site.merchant(due.id)).condition.code).toBe("refresh_interrupted");
  expect((await site.token(due.id)).status).toBe(200);
  await site.expire(due.id);
  expect(await site.token(due.id)).toMatchObject({
    status: 409,
    body: { error: { code: "refresh_interrupted" } },
  });
});

test("one merchant's code exchange that keeps being reset holds up no other merchant", async () => {
  const site = await watchedSite();
  const [idle] = await site.adoptMany(1);
  const { link, account } = await site.invite();
  const { visitor, callback } = await site.consent(link, account);
  await site.simulator.addFault({ merchantId: account, kind: "reset" });
  await visitor.request(callback);
  await expect.poll(async () => (await site.callsFor(account)).length).toBeGreaterThan(3);
  await site.expire(idle.id);
  expect((await site.token(idle.id)).status).toBe(200);
  // It was served before the exchange's next try, so it did not wait for a scout's turn.
  expect(await site.callsFor(account)).toHaveLength(4);
});
