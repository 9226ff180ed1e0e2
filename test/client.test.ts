// The packed client, installed in an empty folder.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import path from "node:path";
import { Webhook } from "standardwebhooks";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { freePort, launch, ROOT } from "./support/processes";
import { scratchFolder } from "./support/folders";
import { webhookReceiver } from "./support/receivers";
import { unique } from "./support/site";
import { times, useSite } from "./support/use-site";

const site = useSite({ WEBHOOK_ALLOW_PRIVATE: "true" });
const folder = path.join(scratchFolder(), "backend");
let client: typeof import("@/client/src/gangway");

beforeAll(() => {
  mkdirSync(folder);
  const npm = (...args: string[]) =>
    execFileSync("npm", [...args, "--silent"], { cwd: folder })
      .toString()
      .trim();
  npm("install", "--offline", "--no-audit", "--prefix", ".", npm("pack", path.join(ROOT, "client")));
  symlinkSync(path.join(ROOT, "node_modules/undici"), path.join(folder, "node_modules/undici"));
  client = createRequire(path.join(folder, "index.js"))("gangway-client");
});

const newClient = (options = {}) => new client.Gangway({ url: site.url, apiKey: site.key, ...options });

function runScript(name: string, source: string, env: Record<string, string> = {}) {
  writeFileSync(path.join(folder, name), source);
  return launch(process.execPath, [name], folder, { GANGWAY_URL: site.url, GANGWAY_KEY: site.key, ...env })
    .exited;
}

async function standIn(answer: RequestListener) {
  const server = createServer(answer).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

test.each([
  ["import", "calls.mjs", 'import { Gangway } from "gangway-client";'],
  ["require", "calls.cjs", 'const { Gangway } = require("gangway-client");'],
])("loaded by %s, 50 simultaneous calls that meet a 401 cause one refresh", async (_, name, load) => {
  const { id, account } = await site.connect();
  const [{ body }, before] = [await site.token(id), await site.callsFor(account)];
  const { stdout, stderr } = await runScript(
    name,
    `${load}
    const gangway = new Gangway({ url: process.env.GANGWAY_URL, apiKey: process.env.GANGWAY_KEY });
    const call = (token) => ({ status: token === "${body.accessToken}" ? 401 : 201 });
    Promise.all(Array.from({ length: 50 }, () => gangway.withToken("${id}", call)))
      .then((replies) => console.log(replies.filter(({ status }) => status === 201).length));`,
  );
  expect(stderr + stdout.trim()).toBe("50");
  expect(await site.callsFor(account)).toHaveLength(before.length + 1);
});

test("the API page's first example searches the simulator with a merchant's token", async () => {
  const { account } = await site.connect({ reference: "4711" });
  const [, source] = /```js\n(.*?)```/s.exec(readFileSync("docs/api.md", "utf8"))!;
  const { stdout, stderr } = await runScript("search.mjs", source, {
    CYBERSOURCE_API: site.settings.apiUrl,
    CERT_FILE: site.settings.certFile,
    KEY_FILE: site.settings.keyFile,
    NODE_EXTRA_CA_CERTS: site.settings.caFile,
  });
  expect(stderr).toBe("");
  expect(stdout).toMatch(new RegExp(`^201 .*${account}`, "s"));
});

test("the webhook page's relay posts a case to a chat", async () => {
  const [chat, port] = [await webhookReceiver(), await freePort()];
  const source = /```js\n((?:(?!```).)*CHAT_URL.*?)```/s.exec(readFileSync("docs/webhooks.md", "utf8"))![1];
  const url = `http://127.0.0.1:${port}/`;
  const { id, secret } = (await site.api("POST", "/webhooks", { url, types: ["case.opened"] })).body;
  writeFileSync(path.join(folder, "relay.mjs"), source.replace("4000", String(port)));
  const relay = launch(process.execPath, ["relay.mjs"], folder, {
    WEBHOOK_SECRET: secret,
    CHAT_URL: chat.url,
  });
  onTestFinished(
    async () => void (await Promise.all([relay.kill(), chat.down(), site.api("DELETE", `/webhooks/${id}`)])),
  );
  const { visitor, callback } = await site.consent((await site.invite()).link, "any", { decision: "deny" });
  await visitor.finish(callback);
  await expect
    .poll(() => chat.requests[0]?.body)
    .toMatch(/case.opened: .+ \(follow_up, for support\) http.+\/support\//);
});

test("a callback that fails in another way is never repeated", async () => {
  const [gangway, { id }] = [newClient(), await site.connect()];
  for (const error of [
    new Error("reset"),
    { status: 500 },
    { status: 403 },
    { status: 201, response: { status: 401 } },
    null,
  ]) {
    const use = vi.fn().mockRejectedValue(error);
    await expect(gangway.withToken(id, use)).rejects.toBe(error);
    expect(use).toHaveBeenCalledOnce();
  }
  const refused = vi.fn().mockRejectedValue({ status: 401 });
  await expect(gangway.withToken(id, refused)).rejects.toEqual({ status: 401 });
  expect(refused).toHaveBeenCalledTimes(2);
});

test.each([
  ["Node.js's http and undici", { statusCode: 401 }],
  ["axios", { response: { status: 401 } }],
  ["got", { response: { statusCode: 401 } }],
  ["a wrapper whose status is a word", { status: "DECLINED", statusCode: 401 }],
])("a 401 in the form of %s gets a new token, returned or thrown", async (_, refusal) => {
  const [gangway, { id }] = [newClient(), await site.connect()];
  for (const first of [vi.fn().mockResolvedValueOnce(refusal), vi.fn().mockRejectedValueOnce(refusal)]) {
    expect(await gangway.withToken(id, first.mockResolvedValue("paid"))).toBe("paid");
    expect(new Set(first.mock.calls.flat()).size).toBe(2);
  }
});

test("a webhook is verified in any form of raw bytes", () => {
  const [secret, body, now] = [
    `whsec_${btoa("s".repeat(32))}`,
    '{"type":"webhook.test","data":{"name":"Köln"}}',
    new Date(),
  ];
  const headers = {
    "webhook-id": "msg_1",
    "webhook-timestamp": String(Math.floor(+now / 1000)),
    "webhook-signature": new Webhook(secret).sign("msg_1", now, body),
  };
  const bytes = (text: string) => new TextEncoder().encode(text).buffer;
  for (const raw of [bytes(body), new DataView(bytes(`  ${body}`), 2), Buffer.from(body)])
    expect(client.verifyWebhook(raw, headers, secret)).toEqual({ id: "msg_1", ...JSON.parse(body) });
  expect(() => client.verifyWebhook(bytes(`${body} `), headers, secret)).toThrow(/does not match/);
  expect(() => client.verifyWebhook(JSON.parse(body), headers, secret)).toThrow(/not parsed JSON/);
});

test("a delete whose reply was lost succeeds, and one of an unknown merchant does not", async () => {
  const { id } = await site.invite();
  let lost = false;
  const url = await standIn(async (request, response) => {
    const { status, body } = await site.api("DELETE", request.url!.replace("/api/v1", ""));
    if (lost) return void response.writeHead(status).end(JSON.stringify(body));
    lost = true;
    response.destroy();
  });
  await expect(newClient({ url }).merchants.delete(id)).resolves.toBeUndefined();
  await expect(newClient({ url }).merchants.delete(id)).rejects.toMatchObject({ code: "not_found" });
});

test.each([
  ["read by somebody", true],
  ["never read", false],
])("the feed and the client tell of events that were %s and then deleted for age", async (_, read) => {
  const feed = async (cursor?: string) =>
    (await site.api("GET", `/events?limit=200&cursor=${cursor ?? ""}`)).body;
  const age = () => site.sql("DELETE FROM feed_events");
  await site.adoptMany(1);
  const { nextCursor: cursor } = await feed();
  await age();
  expect(await feed(cursor)).toMatchObject({ missedEvents: false, nextCursor: cursor });
  await site.adoptMany(1);
  if (read) await feed(cursor);
  await age();
  const gap = await feed(cursor);
  expect(gap).toMatchObject({ data: [], missedEvents: true });
  expect([(await feed(gap.nextCursor)).missedEvents, (await feed()).missedEvents]).toEqual([false, false]);

  await site.adoptMany(1);
  const seen: string[] = [];
  for await (const { type } of newClient().events({ cursor, onMissedEvents: () => seen.push("gap") }))
    seen.push(type);
  expect(seen).toEqual(["gap", "merchant.connected"]);
  expect(await feed(gap.nextCursor)).toMatchObject({ data: [{}], missedEvents: false });
  const [[warning]] = await Promise.all([once(process, "warning"), newClient().events({ cursor }).next()]);
  expect(warning.code).toBe("missed_events");
});

test("a token is served while Gangway is stopped, until it expires", async () => {
  const server = await site.serve(["start"], { PORT: String(await freePort()) });
  const [gangway, { id }] = [newClient({ url: server.url, retries: 0 }), await site.connect()];
  const token = await gangway.token(id);
  await server.kill();
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 5 * 60_000 });
  onTestFinished(() => void vi.useRealTimers());
  expect(await times(20, () => gangway.withToken(id, (held) => held))).toEqual(
    Array(20).fill(token.accessToken),
  );
  vi.setSystemTime(Date.parse(token.expiresAt) + 1);
  await expect(gangway.token(id)).rejects.toMatchObject({ code: "unreachable" });
});

test("a merchant disconnected by its id is no longer served by its reference", async () => {
  const [gangway, reference] = [newClient(), unique("ref")];
  const { id } = await site.connect({ reference });
  await gangway.token(`ref:${reference}`);
  await gangway.merchants.disconnect(id);
  await expect(gangway.token(`ref:${reference}`)).rejects.toMatchObject({ code: "disconnected" });
});

test("merchants, invitations and the feed", async () => {
  const [gangway, reference] = [newClient(), unique("shop/é")];
  const { id } = await gangway.merchants.create({ name: "Shop", reference, metadata: { reference } });
  await expect(gangway.token(id)).rejects.toMatchObject({ status: 409, code: "not_connected" });
  const { url } = await gangway.invitations.create(`ref:${reference}`);
  const { visitor, callback } = await site.consent(url, unique("acct"));
  await visitor.finish(callback);
  const [listed, types] = [[] as string[], [] as string[]];
  for await (const merchant of gangway.merchants.list({ metadata: { reference } })) listed.push(merchant.id);
  expect(listed).toEqual([id]);
  for await (const { type, data } of gangway.events({ follow: true, pollMs: 50 })) {
    if (!("merchant" in data) || data.merchant.id !== id) continue;
    types.push(type);
    if (type === "merchant.deleted") break;
    if (type === "merchant.connected") await gangway.merchants.delete(id);
  }
  expect(types).toEqual(["merchant.connected", "merchant.deleted"]);
});

describe("when Gangway is busy", () => {
  test("a retry waits for Retry-After and keeps its idempotency key", async () => {
    const tries: { key: unknown; at: number }[] = [];
    const url = await standIn((request, response) => {
      tries.push({ key: request.headers["idempotency-key"], at: Date.now() });
      response.writeHead(tries.length > 1 ? 201 : 503, { "retry-after": "1" }).end('{"id":"made"}');
    });
    expect(await newClient({ url }).merchants.create({ name: "Shop" })).toEqual({ id: "made" });
    expect(tries.map(({ key }) => key)).toEqual([expect.any(String), tries[0].key]);
    expect(tries[1].at - tries[0].at).toBeGreaterThan(900);
  });

  test("a request that gets no answer times out", async () => {
    const gangway = newClient({ url: await standIn(() => {}), timeoutMs: 50, retries: 0 });
    await expect(gangway.token("ref:1")).rejects.toMatchObject({ code: "timeout" });
  });
});
