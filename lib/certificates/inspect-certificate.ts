import { buildChain } from "./certificate-chain";
import {
  checkChain,
  checkClientAuth,
  checkCommonName,
  checkExpiry,
  checkIssuer,
  commonNameOf,
  daysLeft,
  type Verdict,
} from "./certificate-checks";
import { parseCertificateBytes } from "./parse-certificate-bytes";

export interface CertificateFinding extends Verdict {
  check: "chain" | "expiry" | "client_auth" | "common_name" | "issuer";
}

export interface CertificateReport {
  commonName: string;
  issuer: string;
  notAfter: Date;
  daysLeft: number;
  findings: CertificateFinding[];
}

/** Checks a certificate against Cybersource's rules. Takes PEM with the leaf first, as `loadClientCertificate` gives. */
export function inspectCertificate(certPem: string, now: Date = new Date()): CertificateReport {
  const [leaf, ...others] = parseCertificateBytes(Buffer.from(certPem)).certificates;
  if (!leaf) throw new Error("There is no PEM certificate to inspect.");
  const chain = buildChain(leaf, others);
  const strays = others.filter((certificate) => !chain.includes(certificate));
  const commonName = commonNameOf(leaf, "subject");
  return {
    commonName,
    issuer: commonNameOf(leaf, "issuer") || (leaf.issuer ?? "").replaceAll("\n", ", "),
    notAfter: new Date(leaf.validTo),
    daysLeft: daysLeft(leaf, now),
    findings: [
      { check: "chain", ...checkChain(leaf, chain.slice(1), strays, now) },
      { check: "expiry", ...checkExpiry(leaf, now) },
      { check: "client_auth", ...checkClientAuth(leaf) },
      { check: "common_name", ...checkCommonName(commonName) },
      { check: "issuer", ...checkIssuer(chain) },
    ],
  };
}
