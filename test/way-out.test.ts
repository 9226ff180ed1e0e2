import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { afterAll, expect, test } from "vitest";
import { issueCertificate } from "../simulator/certificates";
import { staffBrowser } from "./support/actions";
import { entraProvider } from "./support/entra";
import { freePort } from "./support/processes";
import { outboundProxy } from "./support/proxy";
import { mailReceiver, webhookReceiver } from "./support/receivers";
import { useSite } from "./support/use-site";

// One installation as a payments company would run it: behind a proxy, with Entra ID, and its secrets in files.
const [proxy, entra, hook, smtp] = [
  await outboundProxy(),
  await entraProvider(),
  await webhookReceiver(),
  await mailReceiver(),
];
const fileOf = (setting: string) => site.env[`${setting}_FILE`]!;
const site = useSite(
  {
    ...entra.env,
    https_proxy: proxy.url,
    HTTP_PROXY: proxy.url,
    WEBHOOK_ALLOW_PRIVATE: "true",
    SMTP_URL: smtp.env.SMTP_URL.replace("//", "//me@partner.example:50%off/a#b@"),
  },
  ["start"],
  {
    prepare: async ({ env, dir }) => {
      writeFileSync(
        path.join(dir, ".env"),
        'MAIL_FROM="Pay, Inc." <a@partner.test>\nSMPT_PORT=1\nLOG_LEVL=warn\n',
      );
      for (const name of [
        "CYBERSOURCE_CLIENT_SECRET",
        "ENCRYPTION_KEYS",
        "AUTH_SECRET",
        "DATABASE_URL",
        "SMTP_URL",
        "OIDC_CLIENT_SECRET",
      ]) {
        writeFileSync((env[`${name}_FILE`] = path.join(dir, name)), `${env[name]}\r\n`);
        delete env[name];
      }
    },
  },
);
afterAll(() => Promise.all([proxy.close(), entra.close(), hook.down(), smtp.close()]));

test("Cybersource and webhooks are reached through the proxy, with mutual TLS end to end", async () => {
  await site.api("POST", "/webhooks", { url: hook.url });
  const { id } = await site.connect();
  expect((await site.check(id)).status).toBe("active");
  await expect
    .poll(() => site.sql("SELECT status FROM webhook_deliveries"))
    .toEqual([{ status: "delivered" }]);
  expect(proxy.seen).toEqual(
    expect.arrayContaining([`CONNECT ${new URL(site.settings.apiUrl).host}`, `POST ${hook.url.slice(7)}`]),
  );
});

test("doctor names a proxy that refuses the password, and an issuer that differs by a slash", async () => {
  const { code, stdout } = await site.cli(["doctor"], {
    https_proxy: `127.0.0.1:${proxy.port}`,
    OIDC_ISSUER: `${entra.env.OIDC_ISSUER}/`,
  });
  expect(code).toBe(1);
  expect(stdout).toMatch(/the proxy answered 407.*\n.*HTTPS_PROXY/);
  expect(stdout).toContain(`Set OIDC_ISSUER=${entra.env.OIDC_ISSUER} exactly as shown`);
});

test("a mistyped setting gets a suggestion at the start", () => {
  expect(site.server.output()).toContain(
    "LOG_LEVL is not a setting, and is ignored. Did you mean LOG_LEVEL?",
  );
});

test("mail goes out with a password and a sender's name that have awkward characters", async () => {
  await site.invite({ email: "owner@shop.example" }, { sendEmail: true });
  await expect
    .poll(() => smtp.mails)
    .toMatchObject([{ from: { value: [{ name: "Pay, Inc.", address: "a@partner.test" }] } }]);
  expect(smtp.logins).toContainEqual(["me@partner.example", "50%off/a#b"]);
});

test("Entra ID ties an account by a verified domain, and a tied subject needs no flag", async () => {
  const [{ email }, other] = [await site.addStaff("support"), await site.addStaff("support")];
  expect(await entra.signIn(site.url, { sub: "mia", email })).toBe("unverified");
  expect(await entra.signIn(site.url, { sub: "mia", email, xms_edov: false })).toBe("unverified");
  expect(await entra.signIn(site.url, { sub: "mia", email, xms_edov: true })).toBe("signed in");
  expect(await entra.signIn(site.url, { sub: "mia" })).toBe("signed in");
  expect(proxy.seen).toContain(`POST ${new URL(entra.env.OIDC_ISSUER).host}/token`);
  await expect(site.sql("UPDATE users SET oidc_subject = 'twice'")).rejects.toThrow(/users_oidc_subject_key/);

  const PORT = String(await freePort());
  const trusting = await site.serve(["start", "--no-worker"], {
    PORT,
    APP_URL: `http://localhost:${PORT}`,
    OIDC_TRUST_EMAIL: "true",
  });
  expect(await entra.signIn(trusting.url, { sub: "noa", email: other.email })).toBe("signed in");
  await trusting.stop();
});

test("a renewed certificate and secret are taken up without a restart, and bad files leave the old in use", async () => {
  const [{ id }] = await site.adoptMany(1);
  const admin = staffBrowser(site.url, (await site.addStaff("admin")).token);
  const systemCheck = async () => (await admin.open("/settings/system")).text.replaceAll("&quot;", '"');
  const { authority } = JSON.parse(readFileSync(path.join(site.dir, "cybersource/identity.json"), "utf8"));
  const { certPem, keyPem } = issueCertificate(authority, { commonName: "Renewed", usage: "client" });

  writeFileSync(fileOf("CYBERSOURCE_CERT"), certPem);
  process.kill(site.server.pid, "SIGHUP");
  await expect
    .poll(systemCheck)
    .toMatch(/presents "Gangway simulator partner".*could not load the new files/);
  expect((await site.check(id)).status).toBe("active");

  writeFileSync(fileOf("CYBERSOURCE_KEY"), keyPem);
  await expect.poll(systemCheck).toContain('presents "Renewed"');
  await site.simulator.configure({ allowedCommonNames: ["Renewed"] });
  expect((await site.check(id)).status).toBe("active");

  writeFileSync(fileOf("CYBERSOURCE_CLIENT_SECRET"), "another secret\n");
  await expect.poll(async () => (await site.check(id)).condition?.code).toBe("invalid_client");
});
