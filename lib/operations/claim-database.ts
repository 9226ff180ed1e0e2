import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { INSTALLATION } from "@/lib/platform/installation";
import type { Problem } from "@/lib/platform/settings/environment";
import { seal } from "@/lib/vault/seal";
import { findKeyProblems } from "./encryption-keys";

/**
 * The Cybersource environment that the database belongs to. A "simulator" mark is ignored until the database has
 * served or holds a merchant, because migrating without settings also leaves that mark.
 */
async function markedEnvironment(): Promise<string | null> {
  const stored = await db().installation.findFirst({ select: { environment: true, appUrl: true } });
  const unused =
    stored?.environment === "simulator" &&
    !stored.appUrl &&
    !(await db().merchant.findFirst({ select: { id: true } }));
  return unused ? null : (stored?.environment ?? null);
}

/** Marks a new database as this installation's, and says why an existing one may not be used. */
export async function claimDatabase(): Promise<Problem[]> {
  const problems = await findClaimProblems();
  if (problems.length > 0 || (await markedEnvironment())) return problems;
  const { environment } = config().cybersource;
  const keyCheck = seal("installation.key_check", String(INSTALLATION.id), "gangway");
  await db().installation.createMany({
    data: { ...INSTALLATION, environment, keyCheck },
    skipDuplicates: true,
  });
  await db().installation.updateMany({ where: { environment: "simulator" }, data: { environment } });
  return findClaimProblems();
}

/** Why the database may not be used with these keys and this Cybersource environment. */
export async function findClaimProblems(): Promise<Problem[]> {
  const { environment } = config().cybersource;
  const marked = await markedEnvironment();
  const problems = await findKeyProblems();
  if (!marked || marked === environment) return problems;
  const message = `this database belongs to "${marked}", not "${environment}". Use another DATABASE_URL or DATA_DIR.`;
  return [...problems, { setting: "CYBERSOURCE_ENVIRONMENT", message }];
}
