import { beforeAll, expect, test } from "vitest";
import { freePort } from "./support/processes";
import { apiClient } from "./support/site";
import { times, useSite } from "./support/use-site";
import { refreshSteps } from "./support/refresh-steps";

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

const { refreshes, stored, expired } = refreshSteps(site);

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
