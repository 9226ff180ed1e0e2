import { afterAll, beforeEach, expect, test } from "vitest";
import { countByStatus, makeDue } from "@/test/support/grants";
import { useSite } from "@/test/support/in-process";
import { linksIn, mailReceiver, webhookReceiver } from "@/test/support/receivers";
import { times } from "@/test/support/use-site";
import { headingOf, newVisitor } from "@/test/support/visitor";

const [smtp, hook] = [await mailReceiver(), await webhookReceiver()];
const site = useSite({ ...smtp.env, WEBHOOK_ALLOW_PRIVATE: "true", RECONNECT_MAIL_DELAY_SECONDS: "0" });
afterAll(() => Promise.all([smtp.close(), hook.down()]));
beforeEach(async () => {
  await site.sql(
    "DELETE FROM merchants; DELETE FROM incidents; DELETE FROM cases; DELETE FROM webhook_endpoints",
  );
  await site.api("POST", "/webhooks", { url: hook.url });
});

const refuseEveryone = (code = "invalid_grant") => site.simulator.addFault({ kind: "error", code });
const importTokens = async (accounts: string[]) => {
  const grants = await site.simulator.issueGrants(accounts);
  const file = `name,refresh_token\n${grants.map(({ refreshToken }, n) => `${accounts[n]},${refreshToken}`).join("\n")}`;
  return () => site.api("POST", "/merchants/import", file);
};

/** Read from the outbox, which a change fills in its own transaction, so that "none" needs no waiting. */
async function told() {
  const webhooks = await site.sql(
    "SELECT type FROM webhook_deliveries WHERE type <> 'merchant.connected' AND type NOT LIKE 'case.%' ORDER BY id",
  );
  const mails = await site.sql(
    "SELECT FROM events JOIN merchants m ON m.id = merchant_id WHERE type = 'mail.queued'",
  );
  return { webhooks: webhooks.map(({ type }) => type), mails: mails.length };
}

test.each(["invalid_grant", "access_denied", "invalid_request", "merchant_not_active"])(
  "%s for everyone is one incident: tokens are served, and no merchant is told",
  async (code) => {
    const merchants = await site.adoptMany(10);
    await refuseEveryone(code);
    await makeDue(site);
    await expect.poll(() => site.cases()).toMatchObject([{ code, scope: "partner" }]);
    for (const { id } of merchants) expect((await site.token(id)).status).toBe(200);
    await site.expire(merchants[0].id);
    expect((await site.token(merchants[0].id)).status).toBe(503);
    expect((await site.check(merchants[1].id)).condition).toMatchObject({ code: "refusal_in_doubt" });

    await site.simulator.clearFaults();
    await expect
      .poll(async () => [await countByStatus(site), await site.cases()])
      .toEqual([{ active: 10 }, []]);
    expect(await told()).toEqual({ webhooks: ["partner.blocked", "partner.recovered"], mails: 0 });
  },
);

test("an exchange, an adoption and an imported token all outlast a spell of refusals", async () => {
  await site.adoptMany(3);
  const [exchanging, adopting] = await times(2, () => site.invite());
  const { visitor, callback } = await site.consent(exchanging.link, exchanging.account);
  const { refreshToken } = await site.simulator.issueGrant(adopting.account);
  const adopt = () => site.api("PUT", `/merchants/${adopting.id}/connection`, { refreshToken });
  const importFile = await importTokens(["moved"]);
  await refuseEveryone();
  await importFile();
  await expect.poll(() => site.cases()).toMatchObject([{ scope: "partner" }]);
  expect(headingOf(await visitor.finish(callback))).toBe("Finishing your connection");
  expect(await adopt()).toMatchObject({ status: 503, body: { error: { code: "refusal_in_doubt" } } });
  await site.simulator.clearFaults();
  expect((await adopt()).status).toBe(200);
  await expect.poll(() => countByStatus(site)).toEqual({ active: 6 });
  expect((await told()).webhooks).toEqual(["partner.blocked", "partner.recovered"]);
});

test("a refusal that has passed by the time another grant succeeds is not believed", async () => {
  const [{ id }] = await site.adoptMany(2);
  await site.simulator.addFault({ kind: "error", code: "invalid_grant", times: 1 });
  expect((await site.check(id)).status).toBe("active");
});

test("real revocations show at once, one after another or all together", async () => {
  const merchants = await site.adoptMany(12);
  const revoked = merchants.slice(5);
  for (const { account } of revoked) await site.simulator.revoke(account);
  const results = [];
  for (const { id } of revoked.slice(0, 3)) results.push(await site.check(id));
  results.push(...(await Promise.all(revoked.slice(3).map(({ id }) => site.check(id)))));
  expect(results.map(({ status }) => status)).toEqual(Array(7).fill("reauthorization_required"));
  await expect.poll(told).toEqual({ webhooks: Array(7).fill("merchant.reauthorization_required"), mails: 7 });
});

test("a merchant that recovers by itself has its reconnect link withdrawn", async () => {
  const [{ id, account }] = await site.adoptMany(2);
  await site.simulator.addFault({ merchantId: account, kind: "error", code: "invalid_grant" });
  await site.check(id);
  await expect.poll(() => smtp.to(`${account}@shop.example`)).toHaveLength(1);
  const [link] = linksIn(smtp.to(`${account}@shop.example`)[0]);
  await site.simulator.clearFaults();
  expect((await site.check(id)).status).toBe("active");
  expect(headingOf({ text: await (await fetch(link)).text() })).toBe("You are connected");
  expect(await newVisitor().start(link)).not.toContain(site.settings.authorizeUrl);
});

test.each([1, 6])(
  "%i imported tokens in an empty installation outlast a passing invalid_grant",
  async (count) => {
    const importFile = await importTokens(Array.from({ length: count }, (_, n) => `first_${count}_${n}`));
    await refuseEveryone();
    await importFile();
    await expect.poll(() => site.cases()).toMatchObject([{ scope: count === 1 ? "merchant" : "partner" }]);
    // As after a long incident, whose scouts have used up the short waits.
    if (count > 1)
      await site.sql("UPDATE pending_adoptions SET tries = 13, next_try_at = now() + interval '4 hours'");
    await site.simulator.clearFaults();
    await expect
      .poll(async () => [await countByStatus(site), await site.cases()])
      .toEqual([{ active: count }, []]);
  },
);

test("the only imported token is still retried after many refusals", async () => {
  const importFile = await importTokens(["dormant"]);
  await site.simulator.setMerchantActive("dormant", false);
  await importFile();
  const hurry = () => site.sql("UPDATE pending_adoptions SET next_try_at = now() RETURNING tries");
  await expect.poll(async () => (await hurry())[0]?.tries).toBeGreaterThan(10);
  await site.simulator.setMerchantActive("dormant", true);
  await expect.poll(() => hurry().then(() => countByStatus(site))).toEqual({ active: 1 });
});

test("an imported token that was dropped can be offered again with the same file", async () => {
  await site.adoptMany(1);
  const importFile = await importTokens(["dropped"]);
  await site.simulator.addFault({ merchantId: "dropped", kind: "error", code: "invalid_grant" });
  await importFile();
  await expect.poll(() => site.sql("SELECT FROM pending_adoptions")).toEqual([]);
  await site.simulator.clearFaults();
  expect((await importFile()).body).toMatchObject({ updated: 1 });
  await expect.poll(() => countByStatus(site)).toEqual({ active: 2 });
});

test("with a changed secret valid tokens are served until they expire, but not with an inactive partner", async () => {
  const [{ id }] = await site.adoptMany(1);
  const { accessToken } = (await site.token(id)).body;
  await refuseEveryone("invalid_client");
  expect((await site.check(id)).status).toBe("blocked");
  expect((await site.token(id)).body.accessToken).toBe(accessToken);
  await site.simulator.setPartnerActive(false);
  await site.simulator.clearFaults();
  await expect.poll(async () => (await site.check(id)).condition.code).toBe("client_not_active");
  expect((await site.token(id)).status).toBe(409);
});
