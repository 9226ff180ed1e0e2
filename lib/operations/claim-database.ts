import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { INSTALLATION } from "@/lib/platform/installation";
import type { Problem } from "@/lib/platform/settings/environment";
import { seal } from "@/lib/vault/seal";
import { findKeyProblems } from "./encryption-keys";

/** Marks a new database as this installation's, and says why an existing one may not be used. */
export async function claimDatabase(): Promise<Problem[]> {
  const { environment } = config().cybersource;
  const keyCheck = seal("installation.key_check", String(INSTALLATION.id), "gangway");
  await db().installation.createMany({
    data: { ...INSTALLATION, environment, keyCheck },
    skipDuplicates: true,
  });
  return findClaimProblems();
}

/** Why the database may not be used with these keys and this Cybersource environment. */
export async function findClaimProblems(): Promise<Problem[]> {
  const { environment } = config().cybersource;
  const stored = await db().installation.findFirst({ select: { environment: true } });
  const problems = (await findKeyProblems()).map((message) => ({ setting: "ENCRYPTION_KEYS", message }));
  if (!stored || stored.environment === environment) return problems;
  const message = `this database belongs to "${stored.environment}", not "${environment}". Use another DATABASE_URL or DATA_DIR.`;
  return [...problems, { setting: "CYBERSOURCE_ENVIRONMENT", message }];
}
