import { createPrivateKey } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { connect, createServer } from "node:tls";
import fc from "fast-check";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { type ClientCertificateFiles, loadClientCertificate } from "./load-client-certificate";
import { type Issued, TestCertificates } from "@/test/support/certificates";

const files = new TestCertificates();
afterAll(() => files.remove());

const passphrase = "pässwörd-密码-🔑";
const pass = `pass:${passphrase}`;
const root = files.issue("Root", { ca: true });
const intermediate = files.issue("Intermediate", { ca: true, by: root });
const rsa = files.issue("partner", { by: intermediate, rsa: true });
const ec = files.issue("partner", { by: intermediate });

function pkcs12({ certFile, keyFile }: Issued, ...options: string[]): string {
  const inputs = ["-in", certFile, "-inkey", keyFile, "-certfile", intermediate.certFile];
  return files.openssl("pkcs12", "-export", ...inputs, "-passout", pass, ...options);
}

function problems(input: ClientCertificateFiles): string[] {
  const result = loadClientCertificate(input);
  return result.ok ? [] : result.problems.map(({ setting, message }) => `${setting}: ${message}`);
}

describe.each([
  ["RSA", rsa],
  ["EC", ec],
])("%s", (_, leaf) => {
  const key = createPrivateKey(leaf.key).export({ type: "pkcs8", format: "pem" });
  const loaded = { ok: true, tls: { cert: leaf.cert + intermediate.cert, key } };
  const pem = intermediate.cert + leaf.key + leaf.cert + intermediate.cert;
  const chainFile = files.write(intermediate.cert + leaf.cert);

  test.each<[string, () => string]>([
    ["PEM in any order", () => files.write(pem)],
    ["a BOM and CRLF", () => files.write(`\uFEFF${pem.replaceAll("\n", "\r\n")}`)],
    ["UTF-16LE", () => files.write(Buffer.from(`\uFEFF${pem}`, "utf16le"))],
    ["UTF-16BE", () => files.write(Buffer.from(`\uFEFF${pem}`, "utf16le").swap16())],
    ["spelled-out line breaks", () => files.write(JSON.stringify(pem))],
    ["Bag Attributes", () => files.openssl("pkcs12", "-in", pkcs12(leaf), "-passin", pass, "-passout", pass)],
    ["modern PKCS#12", () => pkcs12(leaf)],
    ["old PKCS#12", () => pkcs12(leaf, "-legacy")],
    ["PKCS#12 with an RC2 key", () => pkcs12(leaf, "-legacy", "-keypbe", "PBE-SHA1-RC2-40")],
    ["PKCS#12 without a MAC", () => pkcs12(leaf, "-nomac")],
    ["PKCS#12 that needs no passphrase", () => pkcs12(leaf, "-legacy", "-passout", "pass:")],
  ])("reads %s", (_, make) => {
    expect(loadClientCertificate({ certFile: make(), passphrase })).toEqual(loaded);
  });

  test.each([
    "pkey -outform DER",
    "pkey -aes256",
    "pkey -traditional -des3",
    "pkcs8 -topk8 -outform DER",
    "pkcs8 -topk8 -outform DER -nocrypt",
  ])("reads a key made by %s", (command) => {
    const keyFile = files.openssl(...command.split(" "), "-in", leaf.keyFile, "-passout", pass);
    expect(loadClientCertificate({ certFile: chainFile, keyFile, passphrase })).toEqual(loaded);
  });

  test("reads DER and PKCS#7 certificates", () => {
    const der = files.openssl("x509", "-in", leaf.certFile, "-outform", "DER");
    const bundle = files.openssl("crl2pkcs7", "-nocrl", "-certfile", chainFile);
    const { keyFile } = leaf;
    expect(loadClientCertificate({ certFile: der, keyFile })).toEqual({
      ok: true,
      tls: { cert: leaf.cert, key },
    });
    expect(loadClientCertificate({ certFile: bundle, keyFile })).toEqual(loaded);
  });
});

test("an old-cipher PKCS#12 file completes a mutual TLS handshake", async () => {
  const loaded = loadClientCertificate({
    certFile: pkcs12(rsa, "-legacy"),
    passphrase,
    caFile: root.certFile,
  });
  if (!loaded.ok) throw new Error(JSON.stringify(loaded.problems));
  const { cert, key } = files.issue("server", { by: root, usage: "serverAuth" });
  const server = createServer({ cert, key, ca: root.cert, requestCert: true }, (socket) => {
    socket.end(`${socket.authorized} ${socket.getPeerCertificate().subject.CN}`);
  });
  onTestFinished(() => void server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  expect(await text(connect({ host: "127.0.0.1", port, ...loaded.tls }))).toBe("true partner");
});

test("lists every problem at once", () => {
  expect(
    problems({ certFile: join(files.dir, "no.pem"), keyFile: files.dir, caFile: files.write("hi") }),
  ).toEqual([
    expect.stringMatching(/CERT_FILE: .*no\.pem does not exist/),
    expect.stringMatching(/KEY_FILE: .*is a folder/),
    expect.stringMatching(/CA_FILE: .*no certificate/),
  ]);
});

const encryptedKey = files.openssl("pkey", "-aes256", "-in", ec.keyFile, "-passout", pass);
const oldEncryptedKey = files.openssl("pkey", "-traditional", "-des3", "-in", ec.keyFile, "-passout", pass);

test.each<[RegExp, ClientCertificateFiles]>([
  [/CERT_FILE: .*holds no certificate/, { certFile: files.write("") }],
  [/CERT_FILE: .*a private key but no certificate/, { certFile: ec.keyFile }],
  [
    /CERT_FILE: .*cut short/,
    { certFile: files.write(ec.cert + rsa.cert.slice(0, 200)), keyFile: ec.keyFile },
  ],
  [/CERT_FILE: .*larger than 1 MB/, { certFile: files.write(Buffer.alloc(1024 * 1024 + 1)) }],
  [
    /CERT_FILE: .*cannot read/,
    { certFile: pkcs12(ec, "-legacy", "-certpbe", "PBE-SHA1-RC4-128"), passphrase },
  ],
  [/KEY_FILE: .*no key file is set/, { certFile: ec.certFile }],
  [/KEY_FILE: .*holds no private key/, { certFile: ec.certFile, keyFile: ec.certFile }],
  [/KEY_FILE: .*does not match/, { certFile: ec.certFile, keyFile: rsa.keyFile }],
  [/KEY_FILE: The key file is given as PEM text/, { certFile: ec.certFile, keyFile: ec.key }],
  [/PASSPHRASE: .*no passphrase is set/, { certFile: pkcs12(ec) }],
  [/PASSPHRASE: .*no passphrase is set/, { certFile: ec.certFile, keyFile: encryptedKey }],
  [/PASSPHRASE: .*does not open/, { certFile: pkcs12(ec, "-legacy"), passphrase: "hunter2" }],
  [/PASSPHRASE: .*does not open/, { certFile: ec.certFile, keyFile: encryptedKey, passphrase: "hunter2" }],
  [/PASSPHRASE: .*does not open/, { certFile: ec.certFile, keyFile: oldEncryptedKey, passphrase: "hunter2" }],
])("reports %s", (expected, input) => {
  expect(problems(input)).toEqual([expect.stringMatching(expected)]);
  expect(problems(input).join()).not.toMatch(/hunter2|BEGIN/);
});

test("corrupt bytes give a problem, never a throw", () => {
  const quick = ["-iter", "1"];
  const der = files.openssl("x509", "-in", ec.certFile, "-outform", "DER");
  const paths = [pkcs12(ec, ...quick), pkcs12(ec, "-legacy", ...quick), pkcs12(ec, ...quick, "-nomac"), der];
  const samples = [...paths.map((path) => readFileSync(path)), Buffer.from(ec.key + ec.cert)];
  const edit = [
    fc.nat(samples.length - 1),
    fc.nat(),
    fc.integer({ min: 1, max: 255 }),
    fc.boolean(),
  ] as const;
  const property = fc.property(...edit, (sample, position, flip, cut) => {
    const bytes = Buffer.from(samples[sample]!);
    const index = position % (bytes.length - 1);
    bytes[index]! ^= flip;
    const result = loadClientCertificate({
      certFile: files.write(cut ? bytes.subarray(0, index) : bytes),
      passphrase,
    });
    // A flipped bit can land where it changes nothing that is read; a cut cannot.
    expect(result.ok ? !cut : result.problems.length > 0).toBe(true);
  });
  fc.assert(property, { seed: 12, numRuns: 300 });
});
