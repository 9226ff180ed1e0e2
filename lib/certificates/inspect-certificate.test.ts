import { afterAll, expect, test } from "vitest";
import { inspectCertificate } from "./inspect-certificate";
import { TestCertificates } from "@/test/support/certificates";

const DAY_MS = 86_400_000;
const files = new TestCertificates();
afterAll(() => files.remove());

const root = files.issue("Root", { ca: true, days: 900 });
const by = files.issue("Intermediate", { ca: true, by: root, days: 900 });
const leaf = files.issue("Café, Inc.", { by });
const chain = leaf.cert + by.cert;

function complaints(pem: string, now?: Date): string[] {
  const findings = inspectCertificate(pem, now).findings.filter(({ level }) => level !== "ok");
  for (const { fix } of findings) expect(fix).toBeTruthy();
  return findings.map(({ check, level }) => `${check} ${level}`);
}

test("describes a good certificate with one finding per check", () => {
  const report = inspectCertificate(chain);
  expect(report).toMatchObject({ commonName: "Café, Inc.", issuer: "Intermediate" });
  expect(report.findings.map(({ check }) => check)).toEqual([
    "chain",
    "expiry",
    "client_auth",
    "common_name",
    "issuer",
  ]);
  expect(complaints(chain)).toEqual([]);
  expect(complaints(leaf.cert + root.cert + by.cert)).toEqual([]);
});

test.each([
  [400, ["expiry error"]],
  [31, []],
  [30, ["expiry warning"]],
  [0, ["expiry warning"]],
  [-1, ["expiry error"]],
])("with %i days left", (days, expected) => {
  const now = new Date(inspectCertificate(chain).notAfter.getTime() - days * DAY_MS);
  expect(inspectCertificate(chain, now).daysLeft).toBe(days);
  expect(complaints(chain, now)).toEqual(expected);
});

test.each([
  ["no intermediate", leaf.cert],
  ["only a root", files.issue("partner", { by: root }).cert + root.cert],
  ["a self-signed certificate", files.issue("partner").cert],
  ["an intermediate that did not sign", leaf.cert + files.issue("Intermediate", { ca: true, by: root }).cert],
  ["a root that did not sign", chain + files.issue("Root", { ca: true }).cert],
])("warns of %s", (_, pem) => {
  expect(complaints(pem)).toEqual(["chain warning"]);
});

test("requires clientAuth", () => {
  expect(complaints(files.issue("partner", { by, usage: "serverAuth" }).cert + by.cert)).toEqual([
    "client_auth error",
  ]);
});

test("allows a common name of 40 characters and no more", () => {
  expect(complaints(files.issue("é".repeat(40), { by }).cert + by.cert)).toEqual([]);
  expect(complaints(files.issue("a".repeat(41), { by }).cert + by.cert)).toEqual(["common_name error"]);
});

test("warns of a retired issuer anywhere in the chain", () => {
  const retired = files.issue("DigiCert Assured ID Root G2", { ca: true });
  const middle = files.issue("Intermediate", { ca: true, by: retired });
  expect(complaints(files.issue("partner", { by: middle }).cert + middle.cert)).toEqual(["issuer warning"]);
});
