import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { FIELDS } from "./fields";
import { parseSettings } from "./parse-settings";

const LIVE = {
  CYBERSOURCE_ENVIRONMENT: "test",
  CYBERSOURCE_CLIENT_ID: "a",
  CYBERSOURCE_CLIENT_SECRET: "s",
  CYBERSOURCE_CERT_FILE: "c",
};

const blamed = (raw: Record<string, string>) => parseSettings(raw).problems.map(({ setting }) => setting);

test("with nothing set, the simulator runs on loopback with its data apart", () => {
  const { plain, simulator, problems } = parseSettings({});
  expect({ simulator, problems }).toEqual({ simulator: true, problems: [] });
  expect(plain).toMatchObject({ port: 3000, host: "127.0.0.1", appUrl: "http://localhost:3000" });
  expect(plain.dataDir).toMatch(/\.gangway\/simulator$/);
});

test.each([
  [
    { CYBERSOURCE_CLIENT_ID: "a" },
    ["CYBERSOURCE_ENVIRONMENT", "CYBERSOURCE_CLIENT_SECRET", "CYBERSOURCE_CERT_FILE"],
  ],
  [{ DATABASE_URL: "postgres://h/d" }, ["ENCRYPTION_KEYS", "AUTH_SECRET"]],
  [{ HOST: "0.0.0.0", APP_URL: "https://pay.example" }, ["HOST", "APP_URL"]],
  [{ APP_URL: "http://pay.example" }, ["APP_URL"]],
  [{ PORT: "80a", ENCRYPTION_KEYS: "k:c2hvcnQ=" }, ["PORT", "ENCRYPTION_KEYS"]],
  [{ SMTP_URL: "smtp://mail.example" }, ["MAIL_FROM"]],
  [{ ...LIVE, CYBERSOURCE_PREVIOUS_CLIENT_ID: "b" }, ["CYBERSOURCE_PREVIOUS_CLIENT_SECRET"]],
  [
    { ...LIVE, CYBERSOURCE_PREVIOUS_CLIENT_ID: "a", CYBERSOURCE_PREVIOUS_CLIENT_SECRET: "none" },
    ["CYBERSOURCE_PREVIOUS_CLIENT_ID"],
  ],
  [{ ...LIVE, CYBERSOURCE_REFUSAL_CODES: "token_revoked, invalid_grant," }, []],
  [{ ...LIVE, CYBERSOURCE_REFUSAL_CODES: "token_revoked,server_error" }, ["CYBERSOURCE_REFUSAL_CODES"]],
  [{ OIDC_CLIENT_ID: "a" }, ["OIDC_ISSUER", "OIDC_CLIENT_SECRET"]],
])("%j blames %j", (raw, settings) => {
  expect(blamed(raw)).toEqual(settings);
});

test("a trailing slash and capitals change nothing", () => {
  const { plain, problems } = parseSettings({
    APP_URL: "http://LOCALHOST:4000/",
    WEBHOOK_ALLOW_PRIVATE: "True",
  });
  expect(problems).toEqual([]);
  expect(plain).toMatchObject({ appUrl: "http://localhost:4000", webhookAllowPrivate: true });
});

test.each([".env.example", "docs/settings.md"])("%s names every setting", (file) => {
  const text = readFileSync(file, "utf8");
  expect(Object.keys(FIELDS).filter((name) => !text.includes(name))).toEqual([]);
});
