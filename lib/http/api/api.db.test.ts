import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import * as z from "zod";
import { unique } from "@/test/support/site";
import { times } from "@/test/support/use-site";
import { useSite } from "@/test/support/in-process";

const site = useSite();

test("a merchant is created, found, changed and deleted", async () => {
  const reference = unique("ref");
  const created = await site.api("POST", "/merchants", {
    name: "  Café  Môle ",
    email: "Owner@Shop.Example",
    reference,
  });
  const { id } = created.body;
  expect(created).toMatchObject({
    status: 201,
    body: {
      name: "Café Môle",
      email: "owner@shop.example",
      reference,
      cybersourceMerchantId: null,
      status: "pending",
      condition: null,
      scopes: [],
      accessTokenExpiresAt: null,
      refreshTokenExpiresAt: null,
      connectedAt: null,
      lastRefreshedAt: null,
    },
  });
  for (const query of [`reference=${reference}`, "q=mole+CAFE"])
    expect((await site.api("GET", `/merchants?${query}`)).body.data).toEqual([created.body]);
  expect((await site.api("GET", "/merchants?q=%25")).body.data).toEqual([]);
  expect((await site.api("PATCH", `/merchants/${id}`, { email: null })).body).toEqual({
    ...created.body,
    email: null,
    group: "no_address",
  });
  expect((await site.token(id)).body.error.code).toBe("not_connected");
  expect((await site.api("DELETE", `/merchants/${id}`)).status).toBe(204);
  expect((await site.api("GET", `/merchants/${id}`)).status).toBe(404);
});

test("a reference goes to one of the requests that race for it", async () => {
  const reference = unique("ref");
  const replies = await times(6, () => site.api("POST", "/merchants", { name: "Twin", reference }));
  expect(replies.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409, 409, 409]);
});

test("paging visits each merchant once", async () => {
  const name = unique("paged");
  const made = await times(7, async () => (await site.api("POST", "/merchants", { name })).body.id);
  const seen = [];
  for (let cursor = ""; cursor !== null;) {
    const { body } = await site.api("GET", `/merchants?q=${name}&status=pending&limit=3&cursor=${cursor}`);
    seen.push(...body.data.map((merchant) => merchant.id));
    cursor = body.nextCursor;
  }
  expect(seen).toEqual(made.sort().reverse());
});

test.each([
  ["POST", "/merchants", '{"name":', 400, /not valid JSON/],
  ["POST", "/merchants", "[]", 400, /object/],
  ["POST", "/merchants", { name: 5 }, 400, /name: Must be text/],
  ["POST", "/merchants", { name: "a\u0000b" }, 400, /control characters/],
  ["POST", "/merchants", { name: "a", status: "active" }, 400, /status/],
  ["POST", "/merchants", { name: "a", email: "a@b.example\r\nBcc: c@d.example" }, 400, /email/],
  ["POST", "/merchants", { name: "a".repeat(100_000) }, 413, /64 KB/],
  ["POST", "/merchants/import?dryRun", "name\nAcme", 400, /dryRun/],
  ["GET", "/merchants/x/token", undefined, 405, /takes POST/],
  ["GET", "/merchants?limit=201", undefined, 400, /limit/],
  ["GET", "/merchants?status=happy", undefined, 400, /status/],
  ["GET", "/merchants?cursor=x", undefined, 400, /cursor/],
  ["GET", "/cases?q=a%00b", undefined, 400, /control characters/],
  ["GET", "/merchants/x/events", undefined, 404, /No merchant/],
  ["POST", `/merchants/${randomUUID()}/token`, undefined, 404, /No merchant/],
  ["POST", `/merchants/${randomUUID()}/token`, "{", 400, /not valid JSON/],
  ["POST", `/merchants/${randomUUID()}/token`, { minTtlSeconds: -1 }, 400, /minTtlSeconds/],
  ["POST", `/merchants/${randomUUID()}/token`, { rejectedToken: "a".repeat(100_000) }, 413, /64 KB/],
  ["POST", "/merchants/x/token", { minTtlSeconds: "60" }, 400, /minTtlSeconds/],
  ["POST", "/merchants/x/invitations", { returnUrl: "javascript:alert(1)" }, 400, /returnUrl/],
  ["PUT", "/merchants/x/connection", {}, 400, /refreshToken/],
  ["POST", "/webhooks", { url: "http://localhost:1/" }, 400, /WEBHOOK_ALLOW_PRIVATE/],
  ["GET", "/nothing", undefined, 404, /no such route/],
])("%s %s names its fault (%#)", async (method, route, body, status, message) => {
  expect(await site.api(method, route, body)).toMatchObject({
    status,
    body: { error: { code: expect.any(String), message: expect.stringMatching(message) } },
  });
});

test("a token read gives the same reply with a chunked body, which takes the longer way", async () => {
  const { id } = await site.connect();
  const read = async (body: BodyInit, key = site.key) => {
    const init = { method: "POST", headers: { authorization: `Bearer ${key}` }, body, duplex: "half" };
    const reply = await fetch(`${site.url}/api/v1/merchants/${id}/token`, init);
    const headers = ["content-type", "cache-control", "www-authenticate"].map((name) =>
      reply.headers.get(name),
    );
    return [reply.status, headers, await reply.json()];
  };
  for (const [key, status] of [
    [site.key, 200],
    [await site.createKey("read"), 403],
    ["wrong", 401],
  ] as const) {
    const direct = await read("{}", key);
    expect(direct[0]).toBe(status);
    expect(await read(new Blob(["{}"]).stream(), key)).toEqual(direct);
  }
});

test("an empty reference finds nobody", async () => {
  await site.invite();
  expect((await site.api("GET", "/merchants?reference=")).body.data).toEqual([]);
});

test("the OpenAPI file and the health routes need no key, and replies fit the file", async () => {
  for (const route of ["live", "ready"])
    expect((await fetch(`${site.url}/api/health/${route}`)).status).toBe(200);
  const { openapi, paths } = await (await fetch(`${site.url}/api/v1/openapi.json`)).json();
  expect(openapi).toBe("3.1.0");
  const { id, account } = await site.connect();
  await site.simulator.setMerchantActive(account, false);
  for (const [method, route] of [
    ["post", "/merchants/{id}/token"],
    ["post", "/merchants/{id}/refresh"],
    ["get", "/merchants"],
    ["get", "/merchants/{id}/events"],
    ["get", "/cases"],
  ]) {
    const { schema } = paths[`/api/v1${route}`][method].responses[200].content["application/json"];
    const { body } = await site.api(method, route.replace("{id}", id));
    expect(z.fromJSONSchema(schema).safeParse(body).error).toBeUndefined();
  }
});
