import { createHmac, X509Certificate } from "node:crypto";
import { DAY } from "@/lib/domain/time";
import { config, type CybersourceConfig } from "@/lib/platform/config";
import type { Presented } from "@/lib/platform/heartbeat";
import { commonNameOf } from "./certificate-checks";

export function secretMarkOf(clientSecret: string): string {
  return createHmac("sha256", config().authSecret).update(clientSecret).digest("hex").slice(0, 8);
}

/** Enough to tell two certificates or two client secrets apart. */
export function presentedBy(
  { tls, clientSecret }: CybersourceConfig,
  problem: string | null = null,
): Presented {
  const leaf = new X509Certificate(tls.cert);
  return {
    commonName: commonNameOf(leaf, "subject"),
    fingerprint: leaf.fingerprint256.slice(0, 23),
    notAfter: new Date(leaf.validTo).toISOString(),
    secretMark: secretMarkOf(clientSecret),
    problem,
  };
}

export function certificateDaysLeft(): number {
  return Math.floor(
    (Date.parse(new X509Certificate(config().cybersource.tls.cert).validTo) - Date.now()) / DAY,
  );
}
