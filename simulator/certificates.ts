import { generateKeyPairSync, randomBytes } from "node:crypto";
import forge from "node-forge";

export interface Certificate {
  certPem: string;
  keyPem: string;
}

export interface CertificateRequest {
  commonName: string;
  usage: "client" | "server";
  notAfter?: Date;
}

const DAY_MS = 86_400_000;
const LIFETIME_MS = 3650 * DAY_MS;
const LOOPBACK_NAMES = [
  { type: 2, value: "localhost" },
  { type: 7, ip: "127.0.0.1" },
];

export function createAuthority(commonName: string): Certificate {
  const { cert, keyPem } = draftCertificate(commonName);
  cert.setIssuer(cert.subject.attributes);
  cert.setExtensions([
    { name: "basicConstraints", cA: true, critical: true },
    { name: "keyUsage", keyCertSign: true, cRLSign: true, critical: true },
    { name: "subjectKeyIdentifier" },
  ]);
  return { certPem: signCertificate(cert, keyPem), keyPem };
}

export function issueCertificate(authority: Certificate, request: CertificateRequest): Certificate {
  const { cert, keyPem } = draftCertificate(request.commonName, request.notAfter);
  const issuer = forge.pki.certificateFromPem(authority.certPem);
  const isServer = request.usage === "server";
  cert.setIssuer(issuer.subject.attributes);
  cert.setExtensions([
    { name: "basicConstraints", cA: false },
    { name: "keyUsage", digitalSignature: true, keyEncipherment: true, critical: true },
    { name: "extKeyUsage", serverAuth: isServer, clientAuth: !isServer },
    { name: "authorityKeyIdentifier", keyIdentifier: issuer.generateSubjectKeyIdentifier().getBytes() },
    ...(isServer ? [{ name: "subjectAltName", altNames: LOOPBACK_NAMES }] : []),
  ]);
  return { certPem: signCertificate(cert, authority.keyPem), keyPem };
}

function draftCertificate(
  commonName: string,
  notAfter = new Date(Date.now() + LIFETIME_MS),
): { cert: forge.pki.Certificate; keyPem: string } {
  const { publicKey, privateKey } = generateKeyPairSync("rsa", {
    modulusLength: 2048,
    publicKeyEncoding: { type: "spki", format: "pem" },
    privateKeyEncoding: { type: "pkcs8", format: "pem" },
  });
  const cert = forge.pki.createCertificate();
  cert.publicKey = forge.pki.publicKeyFromPem(publicKey);
  // DER wants a positive integer with no leading zero.
  cert.serialNumber = `01${randomBytes(15).toString("hex")}`;
  // A certificate that is asked for already expired still has to start before it ends.
  cert.validity.notBefore = new Date(Math.min(Date.now(), notAfter.getTime()) - DAY_MS);
  cert.validity.notAfter = notAfter;
  cert.setSubject([{ name: "commonName", value: commonName }]);
  return { cert, keyPem: privateKey };
}

function signCertificate(cert: forge.pki.Certificate, issuerKeyPem: string): string {
  cert.sign(forge.pki.privateKeyFromPem(issuerKeyPem), forge.md.sha256.create());
  return forge.pki.certificateToPem(cert);
}
