import { claimDatabase } from "@/lib/operations/claim-database";
import { messageOf } from "@/lib/domain/errors";
import { setConfig } from "@/lib/platform/config";
import { closeDatabase, pool } from "@/lib/platform/database";
import { migrate, readMigrations } from "@/lib/platform/postgres/migrate";
import { onExit } from "./cleanup";
import { openEmbeddedPostgres } from "./embedded-postgres/open-embedded-postgres";
import { loadSettings, type LoadedSettings } from "./load-settings";
import { PACKAGE_ROOT } from "./package-root";
import { loadSecrets } from "./secrets-file";
import { refuseIfAny, SettingsError } from "./settings-error";

export function progress(line: string): void {
  console.error(line);
}

async function embeddedUrl(dataDir: string): Promise<string> {
  const database = await openEmbeddedPostgres({ dataDir, onProgress: progress });
  onExit(() => database.release());
  return database.url;
}

/** Sets the configuration and reaches the database, starting the embedded one if that is in use. */
export async function openDatabase(settings: LoadedSettings): Promise<void> {
  refuseIfAny(settings.problems);
  const secrets = loadSecrets(settings);
  const databaseUrl = settings.values.DATABASE_URL ?? (await embeddedUrl(settings.plain.dataDir));
  setConfig({ ...settings.plain, ...secrets, databaseUrl, cybersource: settings.cybersource });
  onExit(closeDatabase);
  try {
    await pool().query("SELECT 1");
  } catch (error) {
    throw new SettingsError([{ setting: "DATABASE_URL", message: `cannot connect: ${messageOf(error)}` }]);
  }
}

/** Leaves the database migrated, and proved to belong to these keys and this environment. */
export async function migrateAndClaim(): Promise<void> {
  for (const name of await migrate(pool(), readMigrations(PACKAGE_ROOT)))
    progress(`Applied migration ${name}`);
  refuseIfAny(await claimDatabase());
}

export async function openInstallation(settings: LoadedSettings = loadSettings()): Promise<void> {
  await openDatabase(settings);
  await migrateAndClaim();
}
