import { nameGrants } from "@/lib/connections/applications/name-grants";
import { findUpgradeProblems } from "@/lib/operations/check-applications";
import { claimDatabase } from "@/lib/operations/claim-database";
import { findKeyProblems } from "@/lib/operations/encryption-keys";
import { lookForStandby } from "@/lib/platform/standby";
import { loadSettings } from "../load-settings";
import { migrateDatabase, openDatabase } from "../open-installation";
import { refuseIfAny } from "../settings-error";

/**
 * Needs only DATABASE_URL, which may be all that a deployment's migration step has. Other settings are checked if
 * set.
 */
export async function migrateCommand(): Promise<void> {
  const settings = loadSettings();
  const { DATABASE_URL: url, ENCRYPTION_KEYS: keys } = settings.values;
  if (url) {
    const problems = settings.problems.filter(
      ({ message }) => !message.startsWith("is required, because DATABASE_URL"),
    );
    await openDatabase(
      { ...settings, problems },
      { secretsOf: () => ({ encryptionKeys: keys ?? [], authSecret: "" }) },
    );
  } else await openDatabase(settings);
  await migrateDatabase();
  if (!url || keys) refuseIfAny(await (url && settings.simulator ? findKeyProblems() : claimDatabase()));
  if (!settings.simulator && !(await lookForStandby())) {
    refuseIfAny(await findUpgradeProblems());
    await nameGrants();
  }
  console.log("The database is up to date.");
}
