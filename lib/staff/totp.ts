import { randomBytes } from "node:crypto";
import { Secret, TOTP } from "otpauth";
import { hashSecret } from "@/lib/vault/secrets";

export function newTotpSecret(): string {
  return new Secret({ size: 20 }).base32;
}

export function totpUri(secret: string, issuer: string, label: string): string {
  return new TOTP({ secret, issuer, label }).toString();
}

/** The 30-second step that a code belongs to, or null. One step either way allows for clocks and slow typing. */
export function stepOfCode(secret: string, typed: string, timestamp: number = Date.now()): number | null {
  const token = typed.normalize("NFKC").replace(/[\s-]/g, "");
  const totp = new TOTP({ secret });
  const delta = /^\d{6}$/.test(token) ? totp.validate({ token, timestamp, window: 1 }) : null;
  return delta === null ? null : totp.counter({ timestamp }) + delta;
}

/** 120 random bits each: too many to guess, so a fast hash is enough. */
export function newRecoveryCodes(): string[] {
  return Array.from({ length: 10 }, () =>
    Secret.fromHex(randomBytes(15).toString("hex"))
      .base32.toLowerCase()
      .replace(/.{6}(?!$)/g, "$&-"),
  );
}

export function hashRecoveryCode(typed: string): string {
  // Base32 has no 0 or 1, so they can only mean the letters that they look like.
  return hashSecret(
    typed
      .toLowerCase()
      .replaceAll("0", "o")
      .replaceAll("1", "l")
      .replace(/[^a-z\d]/g, ""),
  );
}
