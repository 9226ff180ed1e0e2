// What the first user finds out about Cybersource, and how, on real processes.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { writeFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { createAuthority, issueCertificate } from "../simulator/certificates";
import { staffBrowser } from "./support/actions";
import { freePort, launch } from "./support/processes";
import { times, ownSite, useSite } from "./support/use-site";
import { newVisitor } from "./support/visitor";

const site = useSite({}, ["start", "--no-worker"]);

const finding = (output: string, title: string) =>
  new RegExp(`^\\w+ +${title}: .*(\n {6}.*)*`, "m").exec(output)?.[0];
const textOf = ({ text }: { text: string }) =>
  text.replace(/<script.*?<\/script>|<[^>]*>/gs, "").replaceAll("&#x27;", "'");

describe("doctor tries the client ID and secret", () => {
  test("right ones pass, with what that does not prove, and nothing is spent or opened", async () => {
    const [{ account }] = await site.adoptMany(1);
    const { code, stdout } = await site.cli(["doctor"]);
    expect(code).toBe(0);
    expect(finding(stdout, "Client ID and secret")).toMatch(/^ok .*invalid_grant.*does not prove the secret/);
    expect(await site.callsFor(account)).toHaveLength(1);
    expect(await site.sql("SELECT FROM incidents UNION ALL SELECT FROM cases")).toEqual([]);
  });

  test.each([
    ["a wrong secret", { CYBERSOURCE_CLIENT_SECRET: "wrong" }, "invalid_client"],
    ["another environment's client ID", { CYBERSOURCE_CLIENT_ID: "other" }, "client_not_found"],
  ])("%s fails, and opens no incident", async (_, env, error) => {
    const { code, stdout } = await site.cli(["doctor"], env);
    expect(code).toBe(1);
    expect(finding(stdout, "Client ID and secret")).toMatch(new RegExp(`^FAIL .*${error}`));
    expect(await site.sql("SELECT FROM incidents")).toEqual([]);
  });

  test("the previous application's secret is tried too", async () => {
    const [, { clientId }] = await site.simulator.applications();
    const env = { CYBERSOURCE_PREVIOUS_CLIENT_ID: clientId, CYBERSOURCE_PREVIOUS_CLIENT_SECRET: "wrong" };
    const { stdout } = await site.cli(["doctor"], env);
    expect(finding(stdout, "Client ID and secret")).toMatch(/^ok/);
    expect(finding(stdout, "Previous client ID and secret")).toMatch(
      /^FAIL.*CYBERSOURCE_PREVIOUS_CLIENT_SECRET/s,
    );
  });

  test("a reply that could mean either says so", async () => {
    await site.simulator.configure({ wrongSecretCode: "invalid_request" });
    const { stdout } = await site.cli(["doctor"], { CYBERSOURCE_CLIENT_SECRET: "wrong" });
    expect(finding(stdout, "Client ID and secret")).toContain("cannot tell whether the secret is right");
    await site.simulator.addFault({ kind: "error" });
    expect(finding((await site.cli(["doctor"])).stdout, "Client ID and secret")).toMatch(
      /^warn.*cannot tell/,
    );
  });

  test("the system check shows a partner error", async () => {
    await site.simulator.setPartnerActive(false);
    const page = await staffBrowser(site.url, (await site.addStaff("admin")).token).open("/settings/system");
    expect(textOf(page)).toMatch(/made-up code as \w+, and got client_not_active/);
  });
});

describe("doctor names a refused certificate", () => {
  test.each([
    ["1.2", "alert"],
    ["1.3", "alert"],
    ["1.2", "gateway"],
  ] as const)("under TLS %s, by %s", async (tlsVersion, certificateRefusal) => {
    await site.simulator.configure({ certificateAllowed: false, tlsVersion, certificateRefusal });
    const { code, stdout } = await site.cli(["doctor"]);
    expect(code).toBe(1);
    expect(finding(stdout, "TLS handshake")).toMatch(/^FAIL.*certificate_rejected.*allow-list/s);
  });

  test.runIf(spawnSync("openssl", ["version"]).status === 0)("by OpenSSL's own server", async () => {
    const authority = createAuthority("Another");
    const { certPem, keyPem } = issueCertificate(authority, { commonName: "localhost", usage: "server" });
    const [own, ca, port] = [path.join(site.dir, "own.pem"), path.join(site.dir, "ca.pem"), await freePort()];
    writeFileSync(own, certPem + keyPem);
    writeFileSync(ca, authority.certPem);
    const flags = `s_server -accept 127.0.0.1:${port} -cert ${own} -CAfile ${ca} -tls1_2 -Verify 1 -verify_return_error -www`;
    const server = launch("openssl", flags.split(" "), site.dir, {});
    onTestFinished(async () => void (await server.kill()));
    await server.printed(/ACCEPT/);
    const { stdout } = await site.cli(["doctor"], {
      CYBERSOURCE_API_URL: `https://127.0.0.1:${port}`,
      CYBERSOURCE_CA_FILE: ca,
    });
    expect(finding(stdout, "TLS handshake")).toMatch(/^FAIL.*certificate_rejected/);
  });
});

describe("probe", () => {
  const probe = async (handle: string) => {
    const { code, stdout, stderr } = await site.cli(["probe", handle, "--json"]);
    return { code, stderr, report: stdout && JSON.parse(stdout) };
  };

  test("reports what Cybersource did, sends the token once, and the grant lives on", async () => {
    await site.simulator.configure({ bodyScope: "first", tlsVersion: "1.2" });
    const { id, account } = await site.connect();
    const { code, report } = await probe(account.toUpperCase());
    const [, call, ...more] = await site.callsFor(account);
    expect([code, more]).toEqual([0, []]);
    expect(report).toMatchObject({
      refresh: { ok: true, httpStatus: 200 },
      testCall: { ok: true, httpStatus: 201 },
      observed: {
        rotates: true,
        accessSeconds: 899,
        refreshSeconds: 31_535_999,
        slides: true,
        replyScopes: ["transactions"],
        claimScopes: expect.arrayContaining(["reporting", "transactions"]),
        claims: expect.arrayContaining(["merchant_id", "scopes"]),
        tlsVersion: "TLSv1.2",
        clientCorrelationId: call.clientCorrelationId,
        correlationId: call.correlationId,
      },
    });
    expect((await site.check(id)).status).toBe("active");
  });

  test("tells a token that stays the same and an expiry that does not slide, in words that name nobody", async () => {
    await site.simulator.configure({ rotation: "same", refreshSlides: false, expiresIn: "string" });
    const { id, account, name } = await site.connect({ reference: "r-4711" });
    const { stdout } = await site.cli(["probe", "ref:r-4711"]);
    expect(stdout).toMatch(/Refresh token rotates: +no\n +\(the guide: /);
    expect(stdout).toMatch(/A refresh extends that: +no\n/);
    const { clientId, clientSecret } = site.settings;
    for (const secret of [id, account, name, "r-4711", clientId, clientSecret, "eyJ", "127.0.0.1"])
      expect(stdout).not.toContain(secret);
  });

  test("a refusal is reported after one call, without the names in it, and blames nobody yet", async () => {
    const [{ id, account }, other] = await site.adoptMany(2);
    await site.simulator.addFault({
      merchantId: account,
      kind: "error",
      code: `invalid_grant for ${account} from 203.0.113.7 (pay.example.com)`,
      shape: "string",
    });
    const { code, report } = await probe(id);
    expect(code).toBe(1);
    expect(report).toMatchObject({
      refresh: { code: "invalid_grant", message: "invalid_grant for [hidden] from [hidden] ([hidden])" },
      observed: null,
      testCall: null,
    });
    expect([(await site.callsFor(account)).length, (await site.callsFor(other.account)).length]).toEqual([
      2, 1,
    ]);
    expect((await site.merchant(id)).status).toBe("degraded");
  });

  test("says why it cannot run", async () => {
    const { id } = await site.invite();
    expect((await probe(id)).stderr).toContain("not connected");
    expect((await probe("nobody")).stderr).toContain("No merchant has this");
    expect((await site.cli(["probe", id], { STANDBY: "true" })).stderr).toContain("standby");
  });

  test("the system check shows the same facts from ordinary traffic", async () => {
    const own = await ownSite();
    const facts = async () => finding((await own.cli(["doctor"])).stdout, "What Cybersource does");
    expect(await facts()).toContain("Nothing has been seen yet");
    await own.simulator.configure({ accessTtlSeconds: 600 });
    const { id } = await own.connect();
    await own.check(id);
    await own.api("POST", `/merchants/${id}/test`);
    await expect
      .poll(facts)
      .toMatch(/rotates: +yes.*Access token lasts: +600 s.*merchant_id.*TLSv1.3.*accepted the token/s);
  });
});

test("when five go to Cybersource and nobody has ever come back, the redirect URL is named", async () => {
  const own = await ownSite();
  const admin = staffBrowser(own.url, (await own.addStaff("admin")).token);
  const overview = async () => textOf(await admin.open("/overview"));
  const leave = async () => newVisitor().start((await own.invite()).link);
  await times(4, leave);
  expect(await overview()).not.toContain("redirect URL");
  await leave();
  expect(await overview()).toContain(`not the one registered there: ${own.url}/api/oauth/callback`);
  expect(await overview()).not.toContain("Account Owner");
  expect((await own.cli(["doctor"])).stdout).toMatch(/warn +Redirect URL: .*nobody has ever come back/);
  await own.connect();
  await times(5, leave);
  expect(await overview()).not.toContain("redirect URL");
});

test.each([
  ["flat", "token_revoked", "add token_revoked to CYBERSOURCE_REFUSAL_CODES"],
  ["reason", "unexpected_reply", "reason: token_revoked, message: The grant is unknown"],
] as const)(
  "an unknown %s error for one merchant says how to declare it, and is then a refusal",
  async (errorShape, code, words) => {
    const own = await ownSite({ RECONNECT_MAIL_DELAY_SECONDS: "0" });
    const [revoked, healthy] = await own.adoptMany(2);
    await own.simulator.configure({ refusedGrantCode: "token_revoked", errorStatus: 400, errorShape });
    await own.simulator.revoke(revoked.account);
    for (let round = 0; round < 3; round++) for (const { id } of [revoked, healthy]) await own.check(id);
    const [found] = await own.cases();
    expect(found).toMatchObject({ code, merchantId: revoked.id });
    const admin = staffBrowser(own.url, (await own.addStaff("admin")).token);
    for (const route of [`/support/${found.id}`, `/merchants/${revoked.id}`]) {
      const page = textOf(await admin.open(route));
      for (const said of [words, "while other merchants' calls succeed", "CYBERSOURCE_REFUSAL_CODES"])
        expect(page).toContain(said);
      expect(page).not.toMatch(/Nobody yet|Nothing is wrong with your account/);
    }

    await own.server.stop();
    await own.serve(["start"], { CYBERSOURCE_REFUSAL_CODES: "grant_ended, Token_Revoked" });
    await expect.poll(async () => (await own.check(revoked.id)).status).toBe("reauthorization_required");
    expect(JSON.stringify(await own.events(revoked.id))).toContain(
      "answered token_revoked, which is a declared refusal",
    );
    expect(await own.cases()).toMatchObject([{ code: "invalid_grant" }]);
    expect((await own.check(healthy.id)).status).toBe("active");
  },
);
