import type { X509Certificate } from "node:crypto";

export function isSignedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  try {
    return certificate.issuer === issuer.subject && certificate.verify(issuer.publicKey);
  } catch {
    return false;
  }
}

export function latestFirst(certificates: X509Certificate[]): X509Certificate[] {
  return certificates.toSorted((a, b) => Date.parse(b.validTo) - Date.parse(a.validTo));
}

/** The leaf, then each certificate that signed the one before, as far as the pool reaches. */
export function buildChain(leaf: X509Certificate, pool: X509Certificate[]): X509Certificate[] {
  const chain = [leaf];
  const candidates = latestFirst(pool);
  for (let last = leaf; !isSignedBy(last, last);) {
    const issuer = candidates.find((candidate) => !chain.includes(candidate) && isSignedBy(last, candidate));
    if (!issuer) break;
    chain.push(issuer);
    last = issuer;
  }
  return chain;
}
