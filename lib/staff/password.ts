import { hash, verify } from "@node-rs/argon2";
import { z } from "zod";
import { processWide } from "@/lib/platform/process-wide";
import { newSecret } from "@/lib/vault/secrets";

// OWASP's parameters. The library's default algorithm is argon2id.
const COST = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };

export const newPassword: z.ZodString = z
  .string("Required.")
  .min(12, "Use at least 12 characters.")
  .max(256, "Use at most 256 characters.");

// Keyboards differ in how they compose accented letters.
function normalized(password: string): string {
  return password.normalize("NFC");
}

export function hashPassword(password: string): Promise<string> {
  return hash(normalized(password), COST);
}

/** Takes as long for an account without a password as for a wrong one. */
export async function verifyPassword(stored: string | null | undefined, password: string): Promise<boolean> {
  const decoy = processWide("decoy-password", () => hashPassword(newSecret()));
  return verify(stored ?? (await decoy), normalized(password));
}
