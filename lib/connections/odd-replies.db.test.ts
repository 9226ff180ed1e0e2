import { expect, test } from "vitest";
import { unique } from "@/test/support/site";
import { times } from "@/test/support/use-site";
import { useSite } from "@/test/support/in-process";
import { headingOf, newVisitor } from "@/test/support/visitor";

// No worker, so that every call to Cybersource here is one that a request made.
const site = useSite({ REFRESH_CONCURRENCY: "2", CYBERSOURCE_TIMEOUT_MS: "60000" }, { worker: false });

const refreshes = async (account: string) =>
  (await site.callsFor(account)).filter((call) => call.grantType === "refresh_token");

test("a compressed reply is decoded", async () => {
  await site.simulator.addFault({ kind: "compress" });
  const { id } = await site.connect();
  expect([(await site.check(id)).status, (await site.check(id)).status]).toEqual(["active", "active"]);
});

test("lifetimes of 0 count as the default ones", async () => {
  await site.simulator.configure({ accessTtlSeconds: 0, refreshTtlSeconds: 0 });
  const { id, account } = await site.connect();
  expect(new Set(await times(20, async () => (await site.token(id)).status))).toEqual(new Set([200]));
  expect(await refreshes(account)).toEqual([]);
  expect(Date.parse((await site.merchant(id)).refreshTokenExpiresAt)).toBeGreaterThan(
    Date.now() + 360 * 86_400_000,
  );
});

test("a refreshed token that names another merchant ID is never served, and the grant survives it", async () => {
  const { id, account } = await site.connect();
  const own = (await site.token(id)).body.accessToken;
  // In this format the simulator turns the merchant ID into digits.
  await site.simulator.configure({ tokenFormat: "legacy" });
  expect(await site.check(id)).toMatchObject({ status: "blocked", cybersourceMerchantId: account });
  expect((await site.token(id)).body.accessToken).toBe(own);
  await site.expire(id);
  expect(await site.token(id)).toMatchObject({
    status: 409,
    body: { error: { code: "merchant_id_mismatch" } },
  });
  expect(await site.cases(`q=${account}`)).toMatchObject([
    { code: "merchant_id_mismatch", severity: "stopped" },
  ]);
  await site.simulator.configure({ tokenFormat: "jwt" });
  expect(await site.check(id)).toMatchObject({ status: "active", identityConfirmed: true });
  expect(await site.cases(`q=${account}`)).toEqual([]);
});

test.each([
  [
    "the API",
    (reference, id) => site.api("PATCH", `/merchants/ref:${reference}`, { cybersourceMerchantId: id }),
  ],
  [
    "an import",
    (reference, id) => site.api("POST", "/merchants/import", `name,reference,mid\nShop,${reference},${id}`),
  ],
])(
  "once %s corrects a conflicting merchant ID, the old account's token is not served under it",
  async (_, correct) => {
    const [reference, corrected] = [unique("ref"), unique("acct")];
    const { id } = await site.connect({ name: "Shop", reference });
    await site.simulator.configure({ tokenFormat: "legacy" });
    await site.check(id);
    await correct(reference, corrected);
    expect((await site.merchant(id)).cybersourceMerchantId).toBe(corrected);
    expect(await site.token(id)).toMatchObject({ status: 409 });
  },
);

test("an adoption whose reply comes after a newer consent does not replace that consent's tokens", async () => {
  const { id, link, account } = await site.invite();
  const { refreshToken } = await site.simulator.issueGrant(account);
  await site.simulator.addFault({ kind: "hold_reply", times: 1 });
  const adoption = site.api("PUT", `/merchants/${id}/connection`, { refreshToken });
  await expect.poll(() => site.callsFor(account)).toHaveLength(1);
  const { visitor, callback } = await site.consent(link, account);
  await visitor.finish(callback);
  const { accessToken } = (await site.token(id)).body;
  await site.simulator.releaseReplies();
  await adoption;
  expect((await site.token(id)).body).toMatchObject({ accessToken });
});

test("a token that names nobody replaces a confirmed connection with a case, which a later name closes", async () => {
  const { id, account } = await site.connect();
  await site.simulator.configure({ tokenFormat: "opaque" });
  const { visitor, callback } = await site.consent(
    (await site.api("POST", `/merchants/${id}/invitations`)).body.url,
    account,
  );
  await visitor.finish(callback);
  expect(await site.check(id)).toMatchObject({ status: "active", identityConfirmed: false });
  expect(await site.cases(`q=${account}`)).toMatchObject([
    { code: "identity_unconfirmed", severity: "follow_up" },
  ]);
  await site.simulator.configure({ tokenFormat: "jwt" });
  expect((await site.check(id)).identityConfirmed).toBe(true);
  expect(await site.cases(`q=${account}`)).toEqual([]);
});

test("when each new token comes back as rejected, a few refreshes are followed by back-off and a case", async () => {
  const { id, account } = await site.connect();
  let reply = await site.token(id);
  for (let n = 0; n < 30 && reply.status === 200; n++)
    reply = await site.token(id, { rejectedToken: reply.body.accessToken });
  expect(reply).toMatchObject({ status: 503, body: { error: { code: "token_rejected" } } });
  expect(await refreshes(account)).toHaveLength(4);
  expect((await site.token(id)).status).toBe(200);
  expect(await site.cases(`q=${account}`)).toMatchObject([{ code: "token_rejected" }]);
});

test("a payment's read does not wait behind slow checks", async () => {
  const [paying, ...slow] = await site.adoptMany(4);
  await site.simulator.reset();
  for (const { account } of slow) await site.simulator.addFault({ merchantId: account, kind: "hold_reply" });
  const checks = Promise.all(slow.map(({ id }) => site.check(id)));
  await expect.poll(() => site.simulator.calls()).toHaveLength(2);
  await site.expire(paying.id);
  expect((await site.token(paying.id)).status).toBe(200);
  expect(await site.simulator.stats()).toMatchObject({ maxConcurrent: 3 });
  await site.simulator.clearFaults();
  await site.simulator.releaseReplies();
  await checks;
});

test("a disconnect during the first exchange stays disconnected", async () => {
  const { id, link, account } = await site.invite();
  const { visitor, callback } = await site.consent(link, account);
  await site.simulator.addFault({ merchantId: account, kind: "hold_reply" });
  const page = visitor.finish(callback);
  await expect.poll(() => site.callsFor(account)).toHaveLength(1);
  await site.api("DELETE", `/merchants/${id}/connection`);
  await site.simulator.releaseReplies();
  expect(headingOf(await page)).toBe("This link was withdrawn");
  expect((await site.token(id)).body.error.code).toBe("disconnected");
});

test("Deny with two merchants started in one browser blames neither, and both can go on", async () => {
  const merchants = await times(2, () => site.invite());
  const visitor = newVisitor();
  const tabs = [await visitor.start(merchants[0].link), await visitor.start(merchants[1].link)];
  const denied = await site.simulator.consent(tabs[0], {
    merchantId: merchants[0].account,
    decision: "deny",
  });
  expect(headingOf(await visitor.finish(denied))).toBe("Access was not approved");
  for (const [n, { id, account }] of merchants.entries()) {
    expect(await site.merchant(id)).toMatchObject({ step: "opened", condition: null });
    await visitor.finish(await site.simulator.consent(tabs[n], { merchantId: account }));
    expect((await site.merchant(id)).status).toBe("active");
  }
});
