import { HOUR } from "@/lib/domain/time";
import { checkOtherRoles } from "@/lib/operations/check-other-roles";
import { claimDatabase } from "@/lib/operations/claim-database";
import {
  explainConnectionError,
  explainMigrationError,
  findSetupProblem,
} from "@/lib/operations/database-setup";
import { recordKeys } from "@/lib/operations/encryption-keys";
import type { Config } from "@/lib/platform/config";
import { createPool, pool } from "@/lib/platform/database";
import { followClock } from "@/lib/platform/follow-clock";
import { hostOf } from "@/lib/platform/postgres/database-url";
import { migrate, pendingMigrations, readMigrations } from "@/lib/platform/postgres/migrate";
import { databaseState } from "@/lib/platform/postgres/readiness";
import { runtime } from "@/lib/platform/runtime";
import { startRuntime, stopRuntime, type Installed } from "@/lib/runtime/create-runtime";
import { version } from "@/package.json";
import { onExit } from "./cleanup";
import { openEmbeddedPostgres } from "./embedded-postgres/open-embedded-postgres";
import { loadSettings, type LoadedSettings } from "./load-settings";
import { PACKAGE_ROOT } from "./package-root";
import { loadSecrets } from "./secrets-file";
import { refuseIfAny, SettingsError } from "./settings-error";

export function progress(line: string): void {
  console.error(line);
}

async function locateDatabase({
  values,
  plain,
}: LoadedSettings): Promise<Pick<Config, "databaseUrl" | "databaseHost">> {
  const { DATABASE_URL: databaseUrl } = values;
  try {
    if (databaseUrl) return { databaseUrl, databaseHost: hostOf(databaseUrl) };
  } catch (error) {
    refuseDatabase(explainConnectionError(error));
  }
  const database = await openEmbeddedPostgres({ dataDir: plain.dataDir, onProgress: progress });
  onExit(() => database.release());
  return { databaseUrl: database.url, databaseHost: `embedded:${plain.dataDir}` };
}

function refuseDatabase(message: string): never {
  throw new SettingsError([{ setting: "DATABASE_URL", message }]);
}

export async function countPendingMigrations(): Promise<number> {
  return (await pendingMigrations(pool(), readMigrations(PACKAGE_ROOT))).length;
}

type Opening = Pick<Installed, "logTo"> & { secretsOf?: typeof loadSecrets };

/** Starts the runtime and reaches the database, starting the embedded one if that is in use. */
export async function openDatabase(
  settings: LoadedSettings,
  { secretsOf = loadSecrets, logTo }: Opening = {},
): Promise<void> {
  for (const { setting, message } of settings.warnings) progress(`Warning: ${setting} ${message}`);
  refuseIfAny(settings.problems);
  const secrets = secretsOf(settings);
  const config = {
    ...settings.plain,
    ...secrets,
    ...(await locateDatabase(settings)),
    cybersource: settings.cybersource,
  };
  startRuntime(config, { packageRoot: PACKAGE_ROOT, version, logTo });
  onExit(stopRuntime);
  await pool()
    .query("SELECT 1")
    .catch((error: unknown) => refuseDatabase(explainConnectionError(error)));
  await followClock();
  const problem = await findSetupProblem(async () => (await countPendingMigrations()) > 0);
  if (problem) refuseDatabase(problem);
}

export async function migrateDatabase(): Promise<void> {
  const own = createPool(runtime(), 2, HOUR);
  await migrate(own, readMigrations(PACKAGE_ROOT), progress)
    .catch((cause: unknown) => Promise.reject(new Error(explainMigrationError(cause), { cause })))
    .finally(() => own.end());
  for (const { level, title, message, fix } of await checkOtherRoles())
    if (level === "error") progress(`Warning: ${title}: ${message} ${fix}`);
}

/** Leaves the database migrated, and proved to belong to these keys and this environment. */
export async function migrateAndClaim(): Promise<void> {
  await migrateDatabase();
  refuseIfAny(await claimDatabase());
  if ((await databaseState()) === "ok") await recordKeys();
}

export async function openInstallation(
  settings: LoadedSettings = loadSettings(),
  opening?: Opening,
): Promise<void> {
  await openDatabase(settings, opening);
  await migrateAndClaim();
}
