import type { KeyObject, X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import { buildChain, latestFirst } from "./certificate-chain";
import { type CertificateFile, type CertificateProblem, readCertificateFile } from "./read-certificate-file";

export interface ClientCertificateFiles {
  certFile: string;
  keyFile?: string;
  passphrase?: string;
  caFile?: string;
}

export interface ClientTls {
  /** PEM: the leaf, then its chain. */
  cert: string;
  /** Unencrypted PEM. */
  key: string;
  ca?: string;
}

export type LoadedClientCertificate =
  { ok: true; tls: ClientTls } | { ok: false; problems: CertificateProblem[] };

/** Turns the files as partners hold them into what `node:https` takes, or lists everything wrong with them. */
export function loadClientCertificate(files: ClientCertificateFiles): LoadedClientCertificate {
  const certFile = readCertificateFile("CYBERSOURCE_CERT_FILE", files.certFile, files.passphrase);
  const keyFile = files.keyFile
    ? readCertificateFile("CYBERSOURCE_KEY_FILE", files.keyFile, files.passphrase)
    : undefined;
  const caFile = files.caFile
    ? readCertificateFile("CYBERSOURCE_CA_FILE", files.caFile, files.passphrase)
    : undefined;
  const problems = [certFile, keyFile, caFile].flatMap((file) => file?.problems ?? []);
  problems.push(...findAbsences(certFile, keyFile, caFile));

  const { keys } = keyFile ?? certFile;
  let tls: ClientTls | undefined;
  if (certFile.certificates.length > 0 && keys.length > 0) {
    tls = pair([...certFile.certificates, ...(keyFile?.certificates ?? [])], keys, certFile.certificates);
    if (tls) problems.push(...tryInTls(tls));
    else if (certFile.problems.length === 0) problems.push(mismatch(keyFile));
  }
  if (!tls || problems.length > 0) return { ok: false, problems };
  return { ok: true, tls: caFile ? { ...tls, ca: toPem(caFile.certificates) } : tls };
}

/** A file that could not be read has its problem already; what it seems to lack would only mislead. */
function findAbsences(
  cert: CertificateFile,
  key?: CertificateFile,
  ca?: CertificateFile,
): CertificateProblem[] {
  const lacks = (file: CertificateFile | undefined, part: "certificates" | "keys"): boolean =>
    file?.problems.length === 0 && file[part].length === 0;
  const problems: CertificateProblem[] = [];
  if (lacks(cert, "certificates")) {
    const holds = cert.keys.length > 0 ? "a private key but no certificate" : "no certificate";
    const message = `The certificate file holds ${holds}. Give the certificate you were issued, as PEM, DER or PKCS#12.`;
    problems.push({ setting: "CYBERSOURCE_CERT_FILE", message });
  }
  if (lacks(key, "keys")) {
    const message =
      "The key file holds no private key. Give the key that the certificate was requested with.";
    problems.push({ setting: "CYBERSOURCE_KEY_FILE", message });
  }
  if (!key && cert.certificates.length > 0 && lacks(cert, "keys")) {
    const message = "The certificate file holds no private key, and no key file is set.";
    problems.push({ setting: "CYBERSOURCE_KEY_FILE", message });
  }
  if (lacks(ca, "certificates")) {
    const message = "The CA file holds no certificate. Give a PEM or DER file, or leave the setting out.";
    problems.push({ setting: "CYBERSOURCE_CA_FILE", message });
  }
  return problems;
}

function pair(
  pool: X509Certificate[],
  keys: KeyObject[],
  candidates: X509Certificate[],
): ClientTls | undefined {
  // A renewal often keeps the key, and the old certificate often stays in the file.
  for (const leaf of latestFirst(candidates)) {
    const key = keys.find((candidate) => matches(leaf, candidate));
    if (!key) continue;
    // Certificates off the path go last: a cross-signed one may be what the server needs.
    const rest = pool.filter((certificate) => !matches(certificate, key));
    const cert = toPem([...buildChain(leaf, rest), ...rest]);
    return { cert, key: key.export({ type: "pkcs8", format: "pem" }).toString() };
  }
  return undefined;
}

function matches(certificate: X509Certificate, key: KeyObject): boolean {
  try {
    return certificate.checkPrivateKey(key);
  } catch {
    return false;
  }
}

function mismatch(keyFile?: CertificateFile): CertificateProblem {
  return {
    setting: keyFile ? "CYBERSOURCE_KEY_FILE" : "CYBERSOURCE_CERT_FILE",
    message:
      "The private key does not match the certificate. Give the key that the certificate was requested with.",
  };
}

function tryInTls(tls: ClientTls): CertificateProblem[] {
  try {
    // Without a list of authorities, Node.js would load all the public ones first.
    createSecureContext({ ...tls, ca: [] });
    return [];
  } catch (error) {
    const { code = "no reason given" } = error as NodeJS.ErrnoException;
    const message = `Node.js refuses this certificate for TLS (${code}). Ask for one with a stronger key or signature.`;
    return [{ setting: "CYBERSOURCE_CERT_FILE", message }];
  }
}

function toPem(certificates: X509Certificate[]): string {
  return [...new Set(certificates.map((certificate) => certificate.toString()))].join("");
}
