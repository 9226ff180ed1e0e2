import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { gunzipSync } from "node:zlib";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { createAuthority, issueCertificate } from "../simulator/certificates";
import { staffBrowser } from "./support/actions";
import { freePort } from "./support/processes";
import { mailReceiver, webhookReceiver } from "./support/receivers";
import { removeDataDir } from "./support/remove-data-dir";
import { scratchFolder } from "./support/folders";
import { ownSite, useSite } from "./support/use-site";

const smtp = await mailReceiver();
const site = useSite(smtp.env, ["start", "--no-worker"]);
afterAll(smtp.close);

const levels = (stdout: string) =>
  Object.fromEntries([...stdout.matchAll(/^(\w+) +([^:]+):/gm)].map(([, level, title]) => [title, level]));

describe("the system check", () => {
  test("doctor and the Settings page say the same", async () => {
    const { code, stdout } = await site.cli(["doctor"]);
    const page = (await staffBrowser(site.url, (await site.addStaff("admin")).token).open("/settings/system"))
      .text;
    const shown = [...page.matchAll(/aria-label="(Passed|Warning|Failed)".*?<\/svg> (?:<!-- -->)?([^<]+)</g)];
    expect(code).toBe(0);
    expect(levels(stdout)).toMatchObject({
      Settings: "ok",
      "Certificate key": "ok",
      "TLS handshake": "ok",
      Clock: "ok",
      Database: "ok",
      "Encryption keys": "ok",
      Worker: "warn",
      Mail: "ok",
    });
    expect(
      Object.fromEntries(shown.map(([, level, title]) => [title, { Passed: "ok", Warning: "warn" }[level]])),
    ).toEqual(levels(stdout));
    for (const text of [stdout, page]) expect(text).toContain(`${site.url}/api/oauth/callback`);
  });

  test("doctor names every fault at once, with its cure", async () => {
    const authority = createAuthority("DigiCert Assured ID Root G2");
    const { certPem, keyPem } = issueCertificate(authority, {
      commonName: "n".repeat(41),
      usage: "server",
      notAfter: new Date(Date.now() - 1000),
    });
    writeFileSync(path.join(site.dir, "bad.pem"), certPem + keyPem);
    const { code, stdout } = await site.cli(["doctor"], {
      CYBERSOURCE_CERT_FILE: "bad.pem",
      CYBERSOURCE_KEY_FILE: "",
      ENCRYPTION_KEYS: `other:${Buffer.alloc(32).toString("base64")}`,
      SMTP_URL: `smtp://127.0.0.1:${await freePort()}`,
      LOG_LEVEL: "loud",
    });
    expect(code).toBe(1);
    expect(levels(stdout)).toMatchObject({
      LOG_LEVEL: "FAIL",
      "Certificate expiry": "FAIL",
      "Certificate usage": "FAIL",
      "Certificate name": "FAIL",
      "Certificate issuer": "warn",
      "TLS handshake": "FAIL",
      "Encryption keys": "FAIL",
      Mail: "FAIL",
    });
    expect(stdout).toContain("allow-list its common name");
  });

  test("admins get a banner and one mail within 30 days of the certificate's end", async () => {
    const { certPem, keyPem } = issueCertificate(createAuthority("CA"), {
      commonName: "soon",
      usage: "client",
      notAfter: new Date(Date.now() + 29.5 * 86_400_000),
    });
    writeFileSync(path.join(site.dir, "soon.pem"), certPem + keyPem);
    const { email, token } = await site.addStaff("admin");
    const server = await site.serve(["start"], {
      PORT: String(await freePort()),
      CYBERSOURCE_CERT_FILE: "soon.pem",
      CYBERSOURCE_KEY_FILE: "",
    });
    expect((await staffBrowser(server.url, token).open("/merchants")).text).toContain("expires in 29 days");
    await expect
      .poll(() => smtp.to(email))
      .toMatchObject([{ subject: expect.stringContaining("expires in 29 days") }]);
    await server.stop();
  });
});

test("metrics cover the installation, a worker's calls included", async () => {
  const { id, account } = await site.connect();
  await site.simulator.setMerchantActive(account, false);
  await site.sql("UPDATE connections SET next_check_at = now() - interval '100 s' WHERE merchant_id = $1", [
    id,
  ]);
  const metrics = async () =>
    (await fetch(`${site.url}/api/v1/metrics`, { headers: { authorization: `Bearer ${site.key}` } })).text();
  const before = await metrics();
  for (const line of [
    /gangway_merchants\{status="active"\} 1\n/,
    /lag_seconds\{queue="refresh"\} 1\d\d/,
    /gangway_certificate_days_left 36\d\d/,
    /gangway_worker_alive 0/,
    /call_seconds_count\{.*outcome="ok".*\} 1/,
  ])
    expect(before).toMatch(line);
  await site.serve(["worker"]);
  await expect
    .poll(metrics)
    .toMatch(/gangway_cybersource_call_seconds_bucket\{.*outcome="merchant_not_active"/);
});

test("each request is logged as JSON, under the id that its reply carries", async () => {
  const requestId = (await site.api("GET", "/merchants?q=private")).headers.get("x-request-id");
  const [line] = await site.server.printed(new RegExp(`^.*${requestId}.*$`, "m"));
  expect(JSON.parse(line)).toMatchObject({
    level: "info",
    requestId,
    method: "GET",
    path: "/api/v1/merchants",
    status: 200,
  });
});

test("a backup taken while serving restores into an empty folder, with its tokens and its queue", async () => {
  const [old, hook, dir] = [
    await ownSite({ WEBHOOK_ALLOW_PRIVATE: "true" }, ["start", "--no-worker"]),
    await webhookReceiver(),
    scratchFolder(),
  ];
  const file = path.join(old.dir, "gangway.backup");
  await old.api("POST", "/webhooks", { url: hook.url });
  const { id } = await old.connect({ name: 'Ünï "quoted"\\ 😀' });
  const { accessToken } = (await old.token(id)).body;
  await expect.poll(() => old.merchant(id)).toMatchObject({ lastUsedAt: expect.any(String) });
  const merchant = await old.merchant(id);
  expect((await old.cli(["backup", file], { DATABASE_URL: "", DATA_DIR: old.dir })).code).toBe(0);
  await old.server.stop();
  expect(statSync(file).mode & 0o777).toBe(0o600);
  for (const secret of [accessToken, old.env.ENCRYPTION_KEYS!.slice(-40)])
    expect(gunzipSync(readFileSync(file)).toString()).not.toContain(secret);

  const fresh = { DATABASE_URL: "", DATA_DIR: path.join(dir, "data") };
  writeFileSync(`${file}.cut`, readFileSync(file).subarray(0, -9));
  expect((await old.cli(["restore", `${file}.cut`], fresh)).stderr).toContain("damaged, cut short");
  expect((await old.cli(["restore", file], { ...fresh, ENCRYPTION_KEYS: "" })).stderr).toMatch(
    /needs the key "k\w+"/,
  );
  expect(existsSync(fresh.DATA_DIR)).toBe(false);
  expect(await old.cli(["restore", file], fresh)).toMatchObject({ code: 0 });
  expect((await old.cli(["restore", file], fresh)).stderr).toContain("never overwrites");

  const server = await old.serve(["start"], fresh);
  onTestFinished(
    async () =>
      void (
        await server.stop(),
        await removeDataDir(fresh.DATA_DIR),
        await removeDataDir(dir),
        await hook.down()
      ),
  );
  expect([await old.merchant(id), (await old.token(id)).body.accessToken]).toEqual([merchant, accessToken]);
  expect((await old.check(id)).status).toBe("active");
  await expect.poll(() => hook.types()).toEqual(["merchant.connected"]);
  expect((await old.api("POST", "/merchants", { name: "After" })).status).toBe(201);
});

test("a server whose log collector has gone keeps serving, and still stops cleanly", async () => {
  const server = await site.serve(["start", "--no-worker"], { PORT: String(await freePort()) });
  server.closeOutput();
  for (let requests = 0; requests < 3; requests++)
    expect((await fetch(`${server.url}/sign-in`)).status).toBe(200);
  expect((await server.stop()).code).toBe(0);
});
