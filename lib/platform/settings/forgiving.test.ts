import { homedir } from "node:os";
import fc from "fast-check";
import { expect, test } from "vitest";
import { findNearMisses } from "./near-misses";
import { parseEnvFile } from "./parse-env-file";
import { parseSettings } from "./parse-settings";
import { withSecretFiles } from "./secret-files";

function loginOf(SMTP_URL: string) {
  const { username, password, host, search } = new URL(parseSettings({ SMTP_URL }).values.SMTP_URL!);
  return [decodeURIComponent(username), decodeURIComponent(password), host + search];
}

test("an SMTP password reads the same whether or not it was percent-encoded", () => {
  const password = fc
    .string({ unit: fc.constantFrom(..."g7/?#@: %+&é"), minLength: 1 })
    .filter((text) => !/%77/.test(text));
  fc.assert(
    fc.property(password, fc.constantFrom("me", "me@partner.test"), (secret, user) => {
      for (const written of [secret, encodeURIComponent(secret)])
        expect(loginOf(`smtps://${user}:${written}@mail.test:465`)).toEqual([user, secret, "mail.test:465"]);
    }),
    { seed: 10, numRuns: 2000 },
  );
});

test("an @ in the URL's query is no password", () => {
  expect(loginOf("smtp://mail.test:25?name=a@b")).toEqual(["", "", "mail.test:25?name=a@b"]);
  expect(loginOf("smtp://me:pw@mail.test:25?name=a@b")).toEqual(["me", "pw", "mail.test:25?name=a@b"]);
});

test.each([
  '"Pay, Inc." <a@partner.test>',
  '"\\"Pay, Inc.\\" <a@partner.test>"',
  `'"Pay, Inc." <a@partner.test>'`,
  '"Pay, Inc. <a@partner.test>"',
  "“Pay, Inc.” <a@partner.test> # sender",
])("MAIL_FROM=%s", (written) => {
  const { values } = parseEnvFile(Buffer.from(`MAIL_FROM=${written}`));
  expect(parseSettings(values).values.MAIL_FROM).toEqual({ name: "Pay, Inc.", address: "a@partner.test" });
});

test("~ is the home folder", () => {
  expect(parseSettings({ DATA_DIR: "~/gangway" }).plain.dataDir).toBe(`${homedir()}/gangway/simulator`);
});

test.each([
  ["DATABASE_URI", "DATABASE_URL"],
  ["SMPT_URL", "SMTP_URL"],
  ["database_url", "DATABASE_URL"],
  ["ENCRYPTION_KEY_FILE", "ENCRYPTION_KEYS_FILE"],
  ["CYBERSOURCE_CLIENT_SECERT", "CYBERSOURCE_CLIENT_SECRET"],
])("%s: did you mean %s", (typed, meant) => {
  expect(findNearMisses({ [typed]: "x" })).toEqual([
    { setting: typed, message: expect.stringContaining(`mean ${meant}?`) },
  ]);
  expect(findNearMisses({ [typed]: "x", [meant]: "x" })).toEqual([]);
});

test("the usual variables of a shell are no near misses", () => {
  const names = ["HOME", "PATH", "PWD", "HOSTNAME", "LANG", "NODE_ENV", "FTP_PROXY", "SSH_TTY", "PGPORT"];
  expect(findNearMisses(Object.fromEntries(names.map((name) => [name, "x"])))).toEqual([]);
});

test("a secret's file that is missing or doubled is named, and its value is not repeated", () => {
  const { problems } = withSecretFiles({
    AUTH_SECRET_FILE: "hunter2",
    SMTP_URL: "a",
    SMTP_URL_FILE: "package.json",
  });
  expect(problems).toEqual([
    { setting: "AUTH_SECRET_FILE", message: "the file does not exist." },
    { setting: "SMTP_URL_FILE", message: "SMTP_URL is set too. Remove one of the two." },
  ]);
});
