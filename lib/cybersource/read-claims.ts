import { parseObject, printable } from "./json";

export interface Claims {
  merchantId: string | null;
  scopes: string[];
  /** Which claims there are. */
  names: string[];
}

/** The separator of several scopes is not documented, so both spaces and commas count. */
export function readScopes(value: unknown): string[] {
  const names = (Array.isArray(value) ? value : [value])
    .filter((entry) => typeof entry === "string")
    .join(" ")
    .split(/[\s,]+/)
    .map((name) => printable(name, 100));
  return [...new Set(names.filter(Boolean))].slice(0, 100).sort();
}

/**
 * Reads a token's claims without verifying them, because Cybersource publishes no public key. They are trusted
 * because the token came over mutual TLS. The claims are undocumented, so failing to decode them is not an error.
 */
export function readClaims(token: string): Claims {
  const payload = token.split(".")[1];
  const claims = payload ? parseObject(Buffer.from(payload, "base64url").toString()) : null;
  const id = claims?.merchant_id;
  const merchantId = typeof id === "string" || typeof id === "number" ? printable(String(id), 100) : "";
  return {
    merchantId: merchantId || null,
    scopes: readScopes(claims?.scopes),
    names: Object.keys(claims ?? {}),
  };
}
