// Programs that are not Gangway's own client, talking to one installation.
import { hash, randomUUID } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { afterAll, expect, test } from "vitest";
import { hashSecret } from "@/lib/vault/secrets";
import { codeIn, testWith } from "./support/other-programs";
import { launch } from "./support/processes";
import { sealFor } from "./support/seed-grants";
import { unique } from "./support/site";
import { mailReceiver } from "./support/receivers";
import { useSite } from "./support/use-site";

const smtp = await mailReceiver();
const site = useSite(smtp.env, ["start", "--no-worker"]);
afterAll(() => smtp.close());
const shell = (script: string, env = {}) =>
  launch("sh", ["-ec", script], site.dir, { GANGWAY_URL: site.url, GANGWAY_KEY: site.key, ...env }).exited;

async function connect4711() {
  await site.api("DELETE", "/merchants/ref:4711");
  return site.connect({ reference: "4711" });
}

for (const [language, tool, file, command] of [
  ["Java", "default-jdk-headless", "Search.java", codeIn("docs/backends.md", "With the simulator", "sh")],
  ["Python", "python3", "search.py", "SSL_CERT_FILE=$PEMS/ca.pem python3 search.py"],
  ["PHP", "php-cli", "search.php", "SSL_CERT_FILE=$PEMS/ca.pem php search.php"],
] as const)
  testWith(tool)(`the ${language} example meets a 401, gets a new token and searches`, async () => {
    await site.simulator.configure({ accessTtlSeconds: 1 });
    const { id, account } = await connect4711();
    await site.simulator.configure({ accessTtlSeconds: 899 });
    await site.sql(
      "UPDATE connections SET access_expires_at = now() + '15 min', renew_at = now() + '10 min'",
    );
    await expect
      .poll(async () => (await site.api("POST", `/merchants/${id}/test`)).body.httpStatus)
      .toBe(401);
    const before = (await site.callsFor(account)).length;

    writeFileSync(path.join(site.dir, file), codeIn("docs/backends.md", language, language.toLowerCase()));
    const { apiUrl, certFile, keyFile, caFile } = site.settings;
    const env = {
      CYBERSOURCE_API: apiUrl,
      CERT_FILE: certFile,
      KEY_FILE: keyFile,
      PEMS: path.dirname(caFile),
    };
    const { stdout, stderr } = await shell(command, env);
    expect(stdout, stderr).toMatch(new RegExp(`^201 .*${account}`));
    expect(await site.callsFor(account)).toHaveLength(before + 1);
  });

testWith("curl")(
  "offers of HTTP/2 are answered in HTTP/1.1, with their bodies, on one connection",
  async () => {
    const { id } = await site.connect();
    writeFileSync(path.join(site.dir, "many.csv"), `name,notes\nFirst,${"x".repeat(500_000)}\nLast,\n`);
    const calls = [
      'merchants -d \'{"name":"Shop"}\'',
      `merchants/${id}/token -X POST`,
      "merchants/import?dryRun=true --data-binary @many.csv",
      "merchants?limit=1",
    ].map(
      (call, n) =>
        `--http2 -H "Authorization: Bearer $GANGWAY_KEY" -w '%{http_code} %{http_version} %{num_connects};' -o reply${n} $GANGWAY_URL/api/v1/${call}`,
    );
    const { stdout } = await shell(`curl -s ${calls.join(" --next ")}; cat reply2`);
    expect(stdout).toMatch(/^201 1.1 1;200 1.1 0;200 1.1 0;200 1.1 0;{"created":2,/);
  },
);

testWith("curl")(
  "the API reference starts with the token route, and each route's example works",
  async () => {
    const { paths } = await (await fetch(`${site.url}/api/v1/openapi.json`)).json();
    const routes = Object.values<object>(paths).flatMap(Object.values);
    expect(routes[0].operationId).toBe("getToken");
    const { account } = await connect4711();
    writeFileSync(path.join(site.dir, "merchants.csv"), "name\nShop\n");
    // This site has no worker, so nothing is ever sent to an endpoint.
    const endpoint = await site.api("POST", "/webhooks", { url: "https://app.example.com/first" });
    const { refreshToken } = await site.simulator.issueGrant(account);
    const removes = ({ operationId }) =>
      ["disconnect", "deleteWebhook", "deleteMerchant"].indexOf(operationId);
    for (const route of routes.toSorted((a, b) => removes(a) - removes(b))) {
      const command = route["x-codeSamples"][0].source.replace("REFRESH_TOKEN", refreshToken);
      const { stdout } = await shell(`${command} -s -w ' %{http_code}'`, { ENDPOINT_ID: endpoint.body.id });
      expect(stdout, command).toMatch(new RegExp(` ${Object.keys(route.responses)[0]}$`));
    }
    for (const route of routes.filter((one) => one["x-codeSamples"][0].source.includes("ref:4711"))) {
      const { error } = JSON.parse((await shell(`${route["x-codeSamples"][0].source} -s`)).stdout);
      expect(route["x-errors"]).toContainEqual([404, error.code, expect.any(String)]);
    }
  },
);

test("every metric that the alert rules name is one that Gangway reports", async () => {
  await site.connect();
  const headers = { authorization: `Bearer ${site.key}` };
  const metrics = await (await fetch(`${site.url}/api/v1/metrics`, { headers })).text();
  const named = readFileSync("deploy/alerts.yml", "utf8").match(/gangway_\w+/g)!;
  expect(named.filter((name) => !new RegExp(`^${name}[ {]`, "m").test(metrics))).toEqual([]);
  for (const label of ['outcome="ok"', 'queue="refresh"', 'status="reauthorization_required"'])
    expect(metrics).toContain(label);
});

async function post(route: string, body: Buffer, type: string) {
  const headers = { authorization: `Bearer ${site.key}`, "content-type": type };
  const reply = await fetch(`${site.url}/api/v1${route}`, { method: "POST", headers, body });
  return { status: reply.status, ...(await reply.json()) };
}

test.each([
  ["latin1", "application/json; charset=ISO-8859-1", ""],
  ["utf16le", "application/json", "\ufeff"],
  ["utf8", "application/json; charset=us-ascii", ""],
  ["utf8", "application/json; charset=iso-8859-1", "\ufeff"],
] as const)("JSON in %s as %s is stored as it was meant", async (encoding, type, mark) => {
  const reference = unique("köln");
  const body = Buffer.from(mark + JSON.stringify({ name: "Shop", reference }), encoding);
  expect((await post("/merchants", body, type)).reference).toBe(reference);
});

test("bytes that are not in the charset are a 400 that names the cure, on the token route too", async () => {
  const body = Buffer.from('{"name":"Köln"}', "latin1");
  for (const route of ["/merchants", `/merchants/${randomUUID()}/token`])
    for (const type of ["application/json", "application/json; charset=klingon"])
      expect(await post(route, body, type)).toMatchObject({
        status: 400,
        error: { code: "invalid_json", message: expect.stringContaining("Send UTF-8") },
      });
  expect((await post("/merchants", Buffer.from('{"name":"A"}'), "text/plain; charset=klingon")).name).toBe(
    "A",
  );
});

test("a CSV file's declared charset takes the place of the guess", async () => {
  const file = Buffer.from("name,reference\n\xc8ech,cz-1\n", "latin1");
  expect((await post("/merchants/import", file, "text/csv; charset=windows-1250")).warnings).toEqual([]);
  expect((await site.merchant("ref:cz-1")).name).toBe("Čech");
});

test("an idempotent request is the same in any order and spacing, and not with another value", async () => {
  const once = (key: string, route: string, body?: string) =>
    site.api("POST", route, body, { "idempotency-key": key });
  const first = await once("a", "/merchants", '{"name":"Köln","metadata":{"a":"1","b":"2"}}');
  const again = await once(
    "a",
    "/merchants",
    '{ "metadata": {"b": "2", "a": "1"},\r\n "name": "K\\u00f6ln" }',
  );
  expect([again.headers.get("idempotent-replayed"), again.body]).toEqual(["true", first.body]);
  expect((await once("a", "/merchants", '{"name":"Köln","metadata":{"a":"2","b":"1"}}')).status).toBe(409);
  const invitations = `/merchants/${first.body.id}/invitations`;
  expect((await once("b", invitations)).body).toEqual((await once("b", invitations, "{}")).body);
  await once("c", "/merchants/import?dryRun=true&encoding=utf-8", "name\nA");
  expect((await once("c", "/merchants/import?encoding=utf-8&dryRun=true", "name\nA")).status).toBe(200);
  expect((await once("c", "/merchants/import?encoding=utf-8&dryRun=true", "name\nB")).status).toBe(409);
});

test("a reply that the previous release stored is replayed", async () => {
  const [{ id }] = await site.sql("SELECT id FROM api_keys WHERE hash = $1", [hashSecret(site.key)]);
  const [key, body] = [hashSecret(`${id} old`), '{"name":"Old"}'];
  await site.sql(
    "INSERT INTO idempotent_calls (key, owner, request_hash, reply, expires_at) VALUES ($1, $2, $3, $4, now() + '1 h')",
    [
      key,
      randomUUID(),
      hash("sha256", `POST /api/v1/merchants\n${body}`, "base64url"),
      sealFor(site, "idempotent_calls.reply", key, JSON.stringify([201, '{"id":"stored"}'])),
    ],
  );
  const send = (text: string) => site.api("POST", "/merchants", text, { "idempotency-key": "old" });
  expect([(await send(body)).body, (await send('{"name":"New"}')).status]).toEqual([{ id: "stored" }, 409]);
});
