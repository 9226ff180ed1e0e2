import { expect, test } from "vitest";
import { useSite } from "@/test/support/in-process";
import { refreshSteps } from "@/test/support/refresh-steps";

// No worker, so that every call to Cybersource here is one that a read made.
const site = useSite({ CYBERSOURCE_TIMEOUT_MS: "4000", CYBERSOURCE_LATE_REPLY_MS: "10000" }, [
  "start",
  "--no-worker",
]);

const { refreshes, stored, expired } = refreshSteps(site);

test("minTtlSeconds renews a token that has less left", async () => {
  await site.simulator.configure({ accessTtlSeconds: 300 });
  const { id, account } = await site.connect();
  await site.simulator.configure({ accessTtlSeconds: 899 });
  await site.token(id, { minTtlSeconds: 100 });
  expect(await refreshes(account)).toHaveLength(0);
  const { expiresAt } = (await site.token(id, { minTtlSeconds: 600 })).body;
  expect(Date.parse(expiresAt)).toBeGreaterThan(Date.now() + 600_000);
});

test("a reply without a refresh token leaves the stored one and its date", async () => {
  const { id } = await expired();
  const before = await stored(id);
  await site.simulator.configure({ omitRefreshToken: true, rotation: "same" });
  expect((await site.token(id)).status).toBe(200);
  expect(await stored(id)).toEqual(before);
});

test("HTTP 503 with HTML keeps the tokens, serves the valid one, and is retried", async () => {
  const { id, account } = await site.connect();
  const { accessToken } = (await site.token(id)).body;
  await site.simulator.addFault({ merchantId: account, kind: "error", shape: "html", status: 503, times: 1 });
  expect(await site.check(id)).toMatchObject({ status: "degraded", condition: { code: "unexpected_reply" } });
  expect((await site.token(id)).body.accessToken).toBe(accessToken);
  await site.expire(id);
  await expect.poll(async () => (await site.token(id)).status).toBe(200);
  expect((await site.merchant(id)).status).toBe("active");
  expect(await site.cases(`q=${account}`)).toEqual([]);
});

test("a refresh token past its date is still tried", async () => {
  await site.simulator.configure({ refreshTtlSeconds: 0 });
  expect((await site.token((await expired()).id)).status).toBe(200);
});

test("adopting a refresh token proves it, and offering it again changes nothing", async () => {
  const { id, account } = await site.invite();
  const adopt = (refreshToken: string) => site.api("PUT", `/merchants/${id}/connection`, { refreshToken });
  expect(await adopt("not-a-token")).toMatchObject({
    status: 409,
    body: { error: { code: "invalid_grant" } },
  });
  const { refreshToken } = await site.simulator.issueGrant(account);
  expect((await adopt(refreshToken)).body).toMatchObject({
    status: "active",
    cybersourceMerchantId: account,
  });
  expect((await adopt(refreshToken)).status).toBe(200);
  expect(await refreshes(account)).toHaveLength(1);
});
