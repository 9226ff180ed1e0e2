import { parseObject, printable } from "./json";

export interface Claims {
  merchantId: string | null;
  scopes: string[];
}

/** The separator of several scopes is not documented, so both spaces and commas count. */
export function readScopes(value: unknown): string[] {
  const names = [value]
    .flat()
    .filter((entry) => typeof entry === "string")
    .flatMap((entry) => entry.split(/[\s,]+/))
    .map((name) => printable(name, 100));
  return [...new Set(names.filter(Boolean))].slice(0, 100).sort();
}

/**
 * No public key is published, so claims are read and not verified: they are trusted because the token came
 * over mutual TLS. They are no documented contract, so a token that does not decode is no error.
 */
export function readClaims(token: string): Claims {
  const payload = token.split(".")[1];
  const claims = payload ? parseObject(Buffer.from(payload, "base64url").toString()) : null;
  const id = claims?.merchant_id;
  const merchantId = typeof id === "string" || typeof id === "number" ? printable(String(id), 100) : "";
  return { merchantId: merchantId || null, scopes: readScopes(claims?.scopes) };
}
