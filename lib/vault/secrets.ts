import { hash, randomBytes } from "node:crypto";

/** 256 random bits, safe in a URL or a cookie. */
export function newSecret(): string {
  return randomBytes(32).toString("base64url");
}

/** For looking up a random secret. It has too many bits to guess, so a fast hash is enough. */
export function hashSecret(secret: string): string {
  return hash("sha256", secret, "base64url");
}

/** An entry for ENCRYPTION_KEYS. */
export function newEncryptionKey(): string {
  return `k${randomBytes(4).toString("hex")}:${randomBytes(32).toString("base64")}`;
}
