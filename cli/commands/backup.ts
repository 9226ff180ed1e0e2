import { existsSync, statSync } from "node:fs";
import path from "node:path";
import { messageOf } from "@/lib/domain/errors";
import { CLI } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { db } from "@/lib/platform/database";
import { readMigrations } from "@/lib/platform/postgres/migrate";
import { lookForStandby } from "@/lib/platform/standby";
import { open, type SealedField } from "@/lib/vault/seal";
import { verifyBackup, type BackupHeader } from "../backup/backup-file";
import { loadBackup } from "../backup/load-backup";
import { writeBackup } from "../backup/write-backup";
import { embeddedPostgresExists } from "../embedded-postgres/open-embedded-postgres";
import { loadSettings, type LoadedSettings } from "../load-settings";
import { migrateAndClaim, openDatabase } from "../open-installation";
import { PACKAGE_ROOT } from "../package-root";
import { loadSecrets, secretsPath } from "../secrets-file";
import { refuseIfAny } from "../settings-error";
import { catchUpAndReport } from "../use-journal";
import { warnOfRestoredKeys } from "./api-key";

function embeddedSettings(instead: string): LoadedSettings {
  const settings = loadSettings();
  refuseIfAny(settings.problems);
  if (settings.values.DATABASE_URL)
    throw new Error(`This command is for the embedded database. With DATABASE_URL, use ${instead}.`);
  return settings;
}

/** Applies no migrations, so that the older release can still restore a backup taken before an upgrade. */
export async function backup(file: string): Promise<void> {
  const settings = embeddedSettings("pg_dump");
  const { dataDir } = settings.plain;
  if (!embeddedPostgresExists(dataDir))
    throw new Error(`There is no database in ${dataDir}. Run this with the server's folder and settings.`);
  if (!existsSync(path.dirname(file))) throw new Error(`The folder ${path.dirname(file)} does not exist.`);
  if (existsSync(file) && statSync(file).size > 0) {
    await verifyBackup(file).catch((cause: unknown) => {
      throw new Error(`${file} exists and is not a backup, so it was left alone. Choose another file name.`, {
        cause,
      });
    });
  }
  await openDatabase(settings);
  await writeBackup(file);
  await recordEvent(db(), CLI, { type: "backup.made" });
  const keys = settings.values.ENCRYPTION_KEYS ? "ENCRYPTION_KEYS" : secretsPath(dataDir);
  console.log(
    `Wrote ${file}. It holds no encryption keys, so a restore also needs ${keys}. Store the two separately.`,
  );
}

function requireKeys(settings: LoadedSettings, { samples }: BackupHeader): void {
  const file = secretsPath(settings.plain.dataDir);
  const keys =
    settings.values.ENCRYPTION_KEYS ?? (existsSync(file) ? loadSecrets(settings).encryptionKeys : []);
  try {
    for (const { field, id, value } of samples) open(field as SealedField, id, value, keys);
  } catch (cause) {
    throw new Error(
      `${messageOf(cause)}\nSet ENCRYPTION_KEYS, or copy the old secrets.env to ${file}. Nothing was changed.`,
      { cause },
    );
  }
}

export async function restore(file: string): Promise<void> {
  const settings = embeddedSettings("pg_restore");
  const header = await verifyBackup(file);
  const migrations = readMigrations(PACKAGE_ROOT).filter(({ name }) => header.migrations.includes(name));
  if (migrations.length < header.migrations.length)
    throw new Error(`${file} is from a newer Gangway. Upgrade first.`);
  const { environment } = settings.cybersource;
  if (header.environment !== environment)
    throw new Error(
      `${file} belongs to "${header.environment}", but the CYBERSOURCE_* settings here mean "${environment}".`,
    );
  requireKeys(settings, header);
  await openDatabase(settings);
  await loadBackup(file, migrations);
  await migrateAndClaim();
  await recordEvent(db(), CLI, {
    type: "backup.restored",
    details: { description: `From ${header.createdAt}` },
  });
  console.log(`Restored the backup of ${header.createdAt}.`);
  if (await lookForStandby())
    console.log(
      'It will start in standby. To make this the live installation, run "gangway take-over", which also reads the journal.',
    );
  else await catchUpAndReport();
  await warnOfRestoredKeys();
}
