// Gangway in a container: a slow clock, a name with no dot, no temporary folder, and Kubernetes's variables.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:https";
import path from "node:path";
import { SMTPServer } from "smtp-server";
import { afterAll, afterEach, expect, onTestFinished, test } from "vitest";
import { createAuthority, issueCertificate } from "../simulator/certificates";
import { entraProvider } from "./support/entra";
import { freePort } from "./support/processes";
import { webhookReceiver } from "./support/receivers";
import { apiClient, unique } from "./support/site";
import { times, useSite } from "./support/use-site";

const CONTAINER = `
  import os from "node:os";
  import { syncBuiltinESMExports } from "node:module";
  os.hostname = () => "gangway-7d9f";
  syncBuiltinESMExports();
  const trueNow = Date.now;
  Date.now = () => trueNow() - 20_000;
  globalThis.Date = new Proxy(Date, {
    construct: (real, given, target) => Reflect.construct(real, given.length ? given : [Date.now()], target),
  });`;

const serviceLinks = (name: string) => ({
  [`${name}_SERVICE_HOST`]: "127.0.0.1",
  [`${name}_SERVICE_PORT_HTTP`]: "80",
  [`${name}_PORT`]: "tcp://127.0.0.1:80",
  [`${name}_PORT_80_TCP_ADDR`]: "127.0.0.1",
});

const [entra, smtpPort, greetings] = [await entraProvider(), await freePort(), [] as string[]];
const smtp = new SMTPServer({
  authOptional: true,
  disabledCommands: ["STARTTLS"],
  disableReverseLookup: true,
  closeTimeout: 1,
  onMailFrom: (_, { hostNameAppearsAs }, done) => done(void greetings.push(hostNameAppearsAs)),
}).on("error", () => {});
await once(smtp.listen(smtpPort, "127.0.0.1"), "listening");

const site = useSite({
  ...entra.env,
  NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(CONTAINER)}`,
  TMPDIR: "/no/such/folder",
  SMTP_URL: `smtp://127.0.0.1:${smtpPort}`,
  MAIL_FROM: "connect@partner.example",
  WEBHOOK_ALLOW_PRIVATE: "true",
});
afterEach(() => Object.keys(entra.quirks).forEach((quirk) => delete entra.quirks[quirk]));
afterAll(() => void (entra.close(), smtp.close()));

test("on a slow clock, ten idempotency keys tried three times at once make ten merchants", async () => {
  const name = unique("Shop");
  await times(30, (n) => site.api("POST", "/merchants", { name }, { "idempotency-key": `key ${n % 10}` }));
  expect(await site.sql("SELECT FROM merchants WHERE name = $1", [name])).toHaveLength(10);
});

test("on a slow clock, a webhook's Retry-After is waited out in full", async () => {
  const hook = await webhookReceiver();
  Object.assign(hook.reply, { status: 503, headers: { "retry-after": "600" } });
  const { id } = (await site.api("POST", "/webhooks", { url: hook.url })).body;
  onTestFinished(async () => void (await site.api("DELETE", `/webhooks/${id}`), await hook.down()));
  await site.adoptMany(1);
  const wait = `SELECT extract(epoch FROM not_before - now())::int AS endpoint, extract(epoch FROM run_at - now())::int AS job
    FROM webhook_endpoints, graphile_worker.jobs WHERE task_identifier = 'deliver-webhook' AND not_before IS NOT NULL AND locked_at IS NULL`;
  await expect.poll(() => site.sql(wait)).toHaveLength(1);
  const [{ endpoint, job }] = await site.sql(wait);
  expect(Math.min(endpoint, job)).toBeGreaterThan(585);
});

test("on a slow clock, a failed refresh backs off in full, and a link lasts its 14 days", async () => {
  const [{ id, account }] = await site.adoptMany(1);
  await site.simulator.addFault({ merchantId: account, kind: "error", status: 503, retryAfterSeconds: 15 });
  await site.check(id);
  await site.api("POST", `/merchants/${id}/invitations`);
  const [{ retry, link }] = await site.sql(
    `SELECT extract(epoch FROM next_check_at - now())::int AS retry, extract(epoch FROM link_expires_at - now())::int AS link
     FROM connections JOIN merchants ON id = merchant_id WHERE id = $1`,
    [id],
  );
  expect([retry > 5, link > 14 * 86_400 - 10]).toEqual([true, true]);
});

test("on a slow clock, a new row's time and ID go by the database's clock", async () => {
  const [{ now }] = await site.sql("SELECT now() - interval '5 s' AS now");
  const { id } = await site.invite();
  const [{ created_at: created, at }] = await site.sql(
    "SELECT created_at, at FROM merchants m JOIN events ON merchant_id = m.id WHERE m.id = $1",
    [id],
  );
  const inId = parseInt(id.replace("-", "").slice(0, 12), 16);
  expect([created, at, inId].filter((time) => time < now)).toEqual([]);
});

test("mail greets with APP_URL's host", async () => {
  await site.invite({ email: "owner@shop.example" }, { sendEmail: true });
  await expect.poll(() => greetings[0]).toBeDefined();
  expect(greetings[0]).toBe("localhost");
});

test("an import needs no temporary folder", async () => {
  expect((await site.api("POST", "/merchants/import", "name\nQuay Books")).body.created).toBe(1);
});

test("other programs' variables are not taken for settings", async () => {
  const without = Object.fromEntries(
    Object.keys(site.env)
      .filter((name) => /^(OIDC|CYBERSOURCE)_/.test(name))
      .map((name) => [name, ""]),
  );
  const env = {
    ...without,
    ...serviceLinks("OIDC_PROXY"),
    ...serviceLinks("CYBERSOURCE_EGRESS"),
    OIDC_PROXY_URL: "x",
  };
  expect(await site.cli(["migrate"], env)).toMatchObject({ code: 0, stderr: "" });
  expect((await site.cli(["migrate"], { ...env, CYBERSOURCE_CLIENTID: "x" })).stderr).toContain(
    "CYBERSOURCE_CLIENT_ID",
  );
});

test("with no writable folder at all an import works, and Test call quotes what Cybersource says", async () => {
  const authority = createAuthority("Stand-in");
  const { certPem: cert, keyPem: key } = issueCertificate(authority, {
    commonName: "localhost",
    usage: "server",
  });
  let reply = {};
  const api = createServer({ cert, key }, (_, response) =>
    response.writeHead(400).end(JSON.stringify(reply)),
  );
  const port = await freePort();
  await once(api.listen(port, "127.0.0.1"), "listening");
  const caFile = path.join(site.dir, "stand-in.pem");
  writeFileSync(caFile, authority.certPem);
  const server = await site.serve(["start", "--no-worker"], {
    PORT: String(await freePort()),
    DATA_DIR: path.join(caFile, "no folder"),
    CYBERSOURCE_API_URL: `https://127.0.0.1:${port}`,
    CYBERSOURCE_CA_FILE: caFile,
  });
  onTestFinished(async () => void (await server.kill(), api.close()));
  const call = apiClient(server.url, site.key);
  const [{ id }] = await site.adoptMany(1);
  const { accessToken } = (await site.token(id)).body;
  for (const [body, code, words] of [
    [
      { status: "INVALID_REQUEST", message: "The query is not valid" },
      "INVALID_REQUEST",
      ": The query is not valid",
    ],
    [
      { status: "INVALID_REQUEST", reason: "MISSING_FIELD", message: `Not ${accessToken}` },
      "MISSING_FIELD",
      ": Not [hidden]",
    ],
    [{ response: { rmsg: "Resource not found" } }, "unexpected_reply", ": Resource not found"],
    [{ message: 7 }, "unexpected_reply", "."],
  ] as const) {
    reply = body;
    const message = `Cybersource answered the search with HTTP 400 (${code})${words}`;
    expect((await call("POST", `/merchants/${id}/test`)).body).toEqual({
      ok: false,
      httpStatus: 400,
      code,
      message,
    });
  }
  expect((await call("POST", "/merchants/import", "name\nJuniper Tea")).body.created).toBe(1);
});

async function signIn(claims: object = { xms_edov: true }) {
  const { email } = await site.addStaff("support");
  return entra.signIn(site.url, { sub: email, email, ...claims });
}

test.each([
  ["has no userinfo endpoint", { discovery: { userinfo_endpoint: undefined } }],
  ["answers 401 at its userinfo endpoint", { userInfo: [401, {}] }],
  [
    "takes the secret only in the body",
    { secretIn: "body", discovery: { token_endpoint_auth_methods_supported: ["client_secret_post"] } },
  ],
  ["lists both ways, but takes this client's secret only in the body", { secretIn: "body" }],
  [
    "lists no way, and takes the secret in the header",
    { secretIn: "header", discovery: { token_endpoint_auth_methods_supported: undefined } },
  ],
])("staff sign in through a provider that %s", async (_, quirks) => {
  Object.assign(entra.quirks, quirks);
  expect([await signIn(), await signIn({})]).toEqual(["signed in", "unverified"]);
});

test("user info is not asked for when the ID token suffices, and counts only for the same subject", async () => {
  entra.asked.length = 0;
  expect(await signIn({ xms_edov: true, name: "Mia Park" })).toBe("signed in");
  expect(entra.asked).not.toContain("/oidc/userinfo");
  const { email } = await site.addStaff("support");
  entra.quirks.userInfo = [200, { sub: "noa", email, email_verified: true }];
  expect(await entra.signIn(site.url, { sub: "not noa" })).toBe("unverified");
  expect(await entra.signIn(site.url, { sub: "noa" })).toBe("signed in");
});

test("an expired secret is named in the log and by doctor, without the secret", async () => {
  expect((await site.cli(["doctor"])).stdout).not.toMatch(/FAIL +Single sign-on/);
  entra.quirks.expired = true;
  expect(await signIn()).toBe("Configuration");
  const cause = /invalid_client: AADSTS7000222: The client secret \[hidden\] has expired/;
  await expect.poll(site.logs, { timeout: 5000 }).toMatch(cause);
  expect(await site.cli(["doctor"])).toMatchObject({ code: 1, stdout: expect.stringMatching(cause) });
});

test.each(["unauthorized_client", "access_denied"])(
  "doctor takes a 401 with %s for a wrong secret",
  async (error) => {
    Object.assign(entra.quirks, { expired: true, error });
    expect((await site.cli(["doctor"])).stdout).toMatch(new RegExp(`FAIL +Single sign-on.*${error}`));
  },
);
