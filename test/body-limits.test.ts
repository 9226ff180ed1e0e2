import { connect } from "node:net";
import { expect, test } from "vitest";
import { useSite } from "./support/use-site";

const site = useSite({}, ["start", "--no-worker"]);

const SIGN_IN = "/api/auth/callback/credentials";
const ROUTES = [
  SIGN_IN,
  "/sign-in",
  "/connect/x/start",
  "/api/v1/merchants",
  "/api/v1/merchants/x/token",
  "/nowhere",
];

/** Sends a request's head and whatever follows, and returns all that comes back before the server hangs up. */
async function exchange(route: string, headers: string[], body = "") {
  const socket = connect(Number(new URL(site.url).port), "127.0.0.1").on("error", () => {});
  let answer = "";
  socket.on("data", (data) => (answer += data));
  socket.write(
    [
      `POST ${route} HTTP/1.1`,
      "host: localhost",
      "content-type: application/json",
      ...headers,
      "",
      body,
    ].join("\r\n"),
  );
  await new Promise((resolve) => socket.on("close", resolve));
  return answer;
}

test.each(ROUTES)("%s refuses 15 MB with a 413 that the client can read", async (route) => {
  const body = `[${"{},".repeat(5_000_000)}{}]`;
  const reply = await fetch(site.url + route, {
    method: "POST",
    body,
    headers: { "content-type": "application/json" },
  });
  expect([reply.status, (await reply.json()).error.code]).toEqual([413, "body_too_large"]);
});

test("a body of undeclared size is refused once it passes the limit, and taken if it does not", async () => {
  const chunk = (text: string) => `${text.length.toString(16)}\r\n${text}\r\n`;
  const chunked = "transfer-encoding: chunked";
  expect(await exchange(SIGN_IN, [chunked], chunk("[{},".repeat(10_000)).repeat(25))).toMatch(
    /^HTTP\/1.1 413/,
  );
  const headers = [chunked, `authorization: Bearer ${site.key}`, "connection: close"];
  expect(
    await exchange("/api/v1/merchants", headers, chunk('{"name":') + chunk('"Shop"}') + chunk("")),
  ).toMatch(/^HTTP\/1.1 201/);
});

test("a body that stalls gets a 408, while reads are served", async () => {
  const [{ id }] = await site.adoptMany(1);
  const headers = ["content-length: 100", `authorization: Bearer ${site.key}`];
  const stalled = [SIGN_IN, "/api/v1/merchants", `/api/v1/merchants/${id}/token`].map((route) =>
    exchange(route, headers, "{"),
  );
  expect((await site.token(id)).status).toBe(200);
  for (const answer of await Promise.all(stalled)) expect(answer).toMatch(/^HTTP\/1.1 408.*body_too_slow/s);
}, 40_000);

test("only a signed-in upload may be larger", async () => {
  const file = `name,notes\n${Array.from({ length: 10 }, (_, n) => `Shop ${n},${"x".repeat(100_000)}`).join("\n")}`;
  expect((await site.api("POST", "/merchants/import", file)).body.created).toBe(10);
  // The server hangs up without waiting for the hundred megabytes.
  for (const route of ["/api/v1/merchants/import", "/merchants/import/upload"])
    expect(await exchange(route, ["content-length: 100000000"], "name\n")).toMatch(
      /^HTTP\/1.1 (401|403|30\d)/,
    );
}, 40_000);

test("a retry that the server itself keeps waiting is not blamed for its body", async () => {
  const send = (body: string) => site.api("POST", "/merchants", body, { "idempotency-key": "slow" });
  const body = `{"name": "Shop"${" ".repeat(60_000)}}`;
  await send(body);
  // The first request seems to be running for another 12 seconds.
  await site.sql("UPDATE idempotent_calls SET reply = NULL, expires_at = now() + interval '12 s'");
  expect((await send(body + " ".repeat(140_000))).body.error.code).toBe("body_too_large");
}, 60_000);
