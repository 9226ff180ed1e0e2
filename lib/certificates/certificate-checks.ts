import type { X509Certificate } from "node:crypto";
import { isSignedBy } from "./certificate-chain";

export interface Verdict {
  level: "ok" | "warning" | "error";
  message: string;
  fix?: string;
}

const DAY_MS = 86_400_000;
const WARNING_DAYS = 30;
const MAX_COMMON_NAME = 40;
const CLIENT_AUTH = "1.3.6.1.5.5.7.3.2";
const RENEW = "Renew it from DigiCert's X9 Financial PKI with the same common name.";
const ADD_CHAIN = "Add the current intermediate certificates from its issuer to CYBERSOURCE_CERT_FILE.";

const RETIRED_ISSUERS = [
  "DigiCert Assured ID Root G2",
  "DigiCert Global G2 TLS RSA SHA256 2020 CA1",
  "DigiCert High Assurance EV Root CA",
  "DigiCert SHA2 Extended Validation Server CA",
];

/** Read from the parsed name, because the printed one escapes commas and quotes. */
export function commonNameOf(certificate: X509Certificate, part: "subject" | "issuer"): string {
  return [certificate.toLegacyObject()[part]?.CN ?? []].flat().at(-1) ?? "";
}

/** Whole days; negative once it has expired. */
export function daysLeft(certificate: X509Certificate, now: Date): number {
  return Math.floor((Date.parse(certificate.validTo) - now.getTime()) / DAY_MS);
}

export function checkChain(
  leaf: X509Certificate,
  issuers: X509Certificate[],
  strays: X509Certificate[],
  now: Date,
): Verdict {
  const warn = (message: string, fix = ADD_CHAIN): Verdict => ({ level: "warning", message, fix });
  if (isSignedBy(leaf, leaf))
    return warn("The certificate is self-signed.", "Get one from DigiCert's X9 Financial PKI.");
  const last = issuers.at(-1) ?? leaf;
  if (
    strays.length > 0 &&
    !isSignedBy(last, last) &&
    (last === leaf || strays.some((stray) => stray.subject === last.issuer))
  ) {
    return warn(`The chain is broken: no certificate in the file signed "${commonNameOf(last, "subject")}".`);
  }
  const intermediates = issuers.filter((issuer) => !isSignedBy(issuer, issuer));
  if (intermediates.length === 0) return warn("No intermediate certificate comes with the certificate.");
  const unfit = intermediates.find((issuer) => !issuer.ca || daysLeft(issuer, now) < 0);
  if (!unfit) return { level: "ok", message: "The chain has an intermediate, and its signatures verify." };
  return warn(
    `The intermediate "${commonNameOf(unfit, "subject")}" ${unfit.ca ? "has expired" : "is not a CA"}.`,
  );
}

export function checkExpiry(leaf: X509Certificate, now: Date): Verdict {
  const [from, to] = [new Date(leaf.validFrom), new Date(leaf.validTo)];
  if (Number.isNaN(from.getTime() + to.getTime())) {
    return { level: "error", message: "The certificate's dates cannot be read.", fix: "Download it again." };
  }
  if (now < from) {
    const fix = "Check this machine's clock, or use the previous certificate until then.";
    return { level: "error", message: `The certificate is not valid until ${from.toISOString()}.`, fix };
  }
  const [days, date] = [daysLeft(leaf, now), to.toISOString().slice(0, 10)];
  if (days < 0) return { level: "error", message: `The certificate expired on ${date}.`, fix: RENEW };
  const left = days === 0 ? "less than a day" : `${days} ${days === 1 ? "day" : "days"}`;
  const message = `The certificate expires on ${date}, in ${left}.`;
  return days <= WARNING_DAYS ? { level: "warning", message, fix: RENEW } : { level: "ok", message };
}

export function checkClientAuth(leaf: X509Certificate): Verdict {
  // Despite its name, this is the extended key usage.
  const usages: string[] | undefined = leaf.keyUsage;
  if (usages?.includes(CLIENT_AUTH))
    return { level: "ok", message: "The certificate allows client authentication." };
  return {
    level: "error",
    message: "The certificate lacks the clientAuth key usage, which Cybersource requires.",
    fix: "Have it issued again with client authentication (clientAuth).",
  };
}

export function checkCommonName(name: string): Verdict {
  const { length } = [...name];
  const fix = `Have it issued with a common name of at most ${MAX_COMMON_NAME} characters, and ask Cybersource to allow-list that.`;
  if (length === 0) return { level: "error", message: "The certificate has no common name.", fix };
  if (length > MAX_COMMON_NAME) {
    return { level: "error", message: `The common name "${name}" has ${length} characters.`, fix };
  }
  return {
    level: "ok",
    message: `The common name is "${name}". Cybersource must have it on its allow list.`,
  };
}

export function checkIssuer(chain: X509Certificate[]): Verdict {
  const retired = chain
    .map((link) => commonNameOf(link, "issuer"))
    .find((name) => RETIRED_ISSUERS.includes(name));
  if (!retired) return { level: "ok", message: "The issuer is not one that Cybersource has retired." };
  return {
    level: "warning",
    message: `Cybersource no longer supports certificates under "${retired}".`,
    fix: RENEW,
  };
}
