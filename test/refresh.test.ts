import { beforeAll, expect, test } from "vitest";
import { freePort } from "./support/processes";
import { apiClient } from "./support/site";
import { times, useSite } from "./support/use-site";

// No worker, so that every call to Cybersource here is one that a read made.
const site = useSite({ CYBERSOURCE_TIMEOUT_MS: "4000", CYBERSOURCE_LATE_REPLY_MS: "10000" }, [
  "start",
  "--no-worker",
]);
let apis: ReturnType<typeof apiClient>[];

async function anotherProcess() {
  const server = await site.serve(["start", "--no-worker"], { PORT: String(await freePort()) });
  return { ...server, api: apiClient(server.url, site.key) };
}
beforeAll(async () => void (apis = [site.api, (await anotherProcess()).api]));

const readMany = (count: number, id: string, body?: object) =>
  times(count, (n) => apis[n % 2]("POST", `/merchants/${id}/token`, body));
const distinct = (replies: { status: number; body: { accessToken: string } }[]) => [
  ...new Set(replies.map(({ status, body }) => body.accessToken ?? status)),
];
const refreshes = async (account: string) =>
  (await site.callsFor(account)).filter((call) => call.grantType === "refresh_token");
const stored = async (id: string) =>
  (
    await site.sql("SELECT refresh_token, refresh_expires_at FROM connections WHERE merchant_id = $1", [id])
  )[0];

async function expired() {
  const merchant = await site.connect();
  const old: string = (await site.token(merchant.id)).body.accessToken;
  await site.expire(merchant.id);
  return { ...merchant, old };
}

test("200 reads of an expired token over two processes make one call; 100 of a fresh one make none", async () => {
  const { id, account, old } = await expired();
  await site.simulator.configure({ latencyMs: 300 });
  const tokens = distinct(await readMany(200, id));
  expect(tokens).toEqual([expect.stringMatching(/^ey/)]);
  expect(tokens[0]).not.toBe(old);
  expect(distinct(await readMany(100, id))).toEqual(tokens);
  expect(await refreshes(account)).toHaveLength(1);
});

test("rejectedToken forces one refresh however many callers send it", async () => {
  const { id, account } = await site.connect();
  const rejectedToken = (await site.token(id)).body.accessToken;
  const tokens = distinct([
    ...(await readMany(40, id, { rejectedToken })),
    ...(await readMany(10, id, { rejectedToken })),
  ]);
  expect(tokens).toEqual([expect.stringMatching(/^ey/)]);
  expect(tokens[0]).not.toBe(rejectedToken);
  expect(await refreshes(account)).toHaveLength(1);
});

test("minTtlSeconds renews a token that has less left", async () => {
  await site.simulator.configure({ accessTtlSeconds: 300 });
  const { id, account } = await site.connect();
  await site.simulator.configure({ accessTtlSeconds: 899 });
  await site.token(id, { minTtlSeconds: 100 });
  expect(await refreshes(account)).toHaveLength(0);
  const { expiresAt } = (await site.token(id, { minTtlSeconds: 600 })).body;
  expect(Date.parse(expiresAt)).toBeGreaterThan(Date.now() + 600_000);
});

test("a provider that never answers gets no second call; there is a timeout, and the next try works", async () => {
  const { id, account } = await expired();
  await site.simulator.addFault({ merchantId: account, kind: "hang", times: 1 });
  const replies = await readMany(20, id);
  expect(distinct(replies)).toEqual([503]);
  expect(Number(replies[0].headers.get("retry-after"))).toBeGreaterThan(0);
  expect(await refreshes(account)).toHaveLength(1);
  await expect.poll(async () => (await site.token(id)).status).toBe(200);
  expect((await site.simulator.stats()).overlappingUses).toBe(0);
});

test("a disconnect during a refresh stays disconnected", async () => {
  const { id, account } = await expired();
  await site.simulator.addFault({ merchantId: account, kind: "hold_reply" });
  const read = site.token(id);
  await expect.poll(() => refreshes(account)).toHaveLength(1);
  await apis[1]("DELETE", `/merchants/${id}/connection`);
  await site.simulator.releaseReplies();
  expect(await read).toMatchObject({ status: 409, body: { error: { code: "disconnected" } } });
  expect((await site.merchant(id)).status).toBe("disconnected");
  expect(await stored(id)).toBeUndefined();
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

test("Retry-After is honoured, and passed on", async () => {
  const { id, account } = await expired();
  await site.simulator.addFault({
    merchantId: account,
    kind: "error",
    status: 429,
    retryAfterSeconds: 600,
    times: 1,
  });
  const replies = [await site.token(id), ...(await readMany(10, id))];
  expect(distinct(replies)).toEqual([503]);
  expect(Number(replies[0].headers.get("retry-after"))).toBeGreaterThan(500);
  expect(await refreshes(account)).toHaveLength(1);
});

test("a refresh token past its date is still tried", async () => {
  await site.simulator.configure({ refreshTtlSeconds: 0 });
  expect((await site.token((await expired()).id)).status).toBe(200);
});

test("SIGTERM finishes the refresh under way", async () => {
  const [{ id, account }, server] = await Promise.all([expired(), anotherProcess()]);
  await site.simulator.addFault({ merchantId: account, kind: "hold_reply", times: 1 });
  const read = server.api("POST", `/merchants/${id}/token`);
  await expect.poll(() => refreshes(account)).toHaveLength(1);
  const stopped = server.stop();
  await server.printed(/Stopping/);
  await site.simulator.releaseReplies();
  expect([(await read).status, (await stopped).code]).toEqual([200, 0]);
  expect((await site.check(id)).status).toBe("active");
});

test("a write that fails is repeated with the reply still in memory", async () => {
  const { id, account } = await expired();
  await site.sql(
    `ALTER TABLE connections ADD CONSTRAINT refuse CHECK (merchant_id <> '${id}' OR last_refreshed_at IS NULL)`,
  );
  const read = site.token(id);
  await site.server.printed(/could not store a reply/);
  await site.sql("ALTER TABLE connections DROP CONSTRAINT refuse");
  expect((await read).status).toBe(200);
  expect(await refreshes(account)).toHaveLength(1);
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
