import { hash, verify } from "@node-rs/argon2";
import * as z from "zod";
import { invalidField } from "@/lib/domain/errors";
import { runtime } from "@/lib/platform/runtime";
import { newSecret } from "@/lib/vault/secrets";

// OWASP's parameters. The library's default algorithm is argon2id.
const COST = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };

export const newPassword: z.ZodString = z
  .string("Required.")
  .min(12, "Use at least 12 characters.")
  .max(256, "Use at most 256 characters.");

export const givenPassword: z.ZodString = z
  .string("Required.")
  .min(1, "Required.")
  .max(256, "Use at most 256 characters.");

// Keyboards differ in how they compose accented letters.
function normalized(password: string): string {
  return password.normalize("NFC");
}

function hashPassword(password: string): Promise<string> {
  return hash(normalized(password), COST);
}

const PRODUCT_WORDS = ["gangway", "cybersource", "merchant", "payments", "admin", "support"];

/** Refuses what is common, or is built from common passwords, patterns or these names. */
export async function hashNewPassword(password: string, names: string[]): Promise<string> {
  // Loaded on first use: the lists are large, and most processes never need them.
  const [{ ZxcvbnFactory }, { adjacencyGraphs, dictionary }] = await Promise.all([
    import("@zxcvbn-ts/core"),
    import("@zxcvbn-ts/language-common"),
  ]);
  const parts = names.flatMap((name) => name.split(/[^\p{L}\p{N}]+/u));
  const words = [...PRODUCT_WORDS, ...names, ...names.map((name) => name.replaceAll(" ", "")), ...parts];
  const estimator = new ZxcvbnFactory({ dictionary, graphs: adjacencyGraphs, maxLength: 64 });
  if (estimator.check(password, words).score < 3) {
    throw invalidField("password", "That is too common or too easy to guess. Try a few unrelated words.");
  }
  return hashPassword(password);
}

/** Takes as long for an account without a password as for a wrong one. */
export async function verifyPassword(stored: string | null | undefined, password: string): Promise<boolean> {
  const decoy = (runtime().decoyPassword ??= hashPassword(newSecret()));
  return verify(stored ?? (await decoy), normalized(password));
}
