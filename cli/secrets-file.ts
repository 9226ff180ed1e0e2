import { existsSync, linkSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { messageOf } from "@/lib/domain/errors";
import type { Config } from "@/lib/platform/config";
import { readEnvFile } from "@/lib/platform/settings/environment";
import { parseSettings, type Settings } from "@/lib/platform/settings/parse-settings";
import { newEncryptionKey, newSecret } from "@/lib/vault/secrets";
import { embeddedPostgresExists } from "./embedded-postgres/open-embedded-postgres";
import { refuseIfAny, SettingsError } from "./settings-error";

type Secrets = Pick<Config, "encryptionKeys" | "authSecret">;

export function secretsPath(dataDir: string): string {
  return path.join(dataDir, "secrets.env");
}

/** Appears whole or not at all, and never replaces a file that another process made first. */
function generate(file: string): void {
  const text = [
    "# Without these keys the stored tokens cannot be read. Keep a copy, apart from your backups.",
    `ENCRYPTION_KEYS=${newEncryptionKey()}`,
    `AUTH_SECRET=${newSecret()}`,
  ];
  const draft = `${file}.${process.pid}`;
  try {
    // Others may pass through but not list it: under root, PostgreSQL runs as another user.
    mkdirSync(path.dirname(file), { recursive: true, mode: 0o711 });
    writeFileSync(draft, `${text.join("\n")}\n`, { mode: 0o600, flush: true });
    linkSync(draft, file);
  } catch (error) {
    if (!existsSync(file))
      throw new SettingsError([{ setting: "DATA_DIR", message: `cannot be written: ${messageOf(error)}` }]);
  } finally {
    if (existsSync(draft)) rmSync(draft);
  }
}

/** Secrets from the settings, or else from a file that the first start generates. */
export function loadSecrets({ values, plain }: Settings): Secrets {
  const { ENCRYPTION_KEYS: givenKeys, AUTH_SECRET: givenSecret } = values;
  if (givenKeys && givenSecret) return { encryptionKeys: givenKeys, authSecret: givenSecret };
  const file = secretsPath(plain.dataDir);
  if (!existsSync(file)) {
    if (!givenKeys && embeddedPostgresExists(plain.dataDir)) {
      throw new SettingsError([
        { setting: "ENCRYPTION_KEYS", message: `is not set, and ${file} is gone. Put back either one.` },
      ]);
    }
    generate(file);
  }
  const stored = readEnvFile(file);
  const parsed = parseSettings(stored.values);
  refuseIfAny([...stored.problems, ...parsed.problems]);
  const encryptionKeys = givenKeys ?? parsed.values.ENCRYPTION_KEYS;
  const authSecret = givenSecret ?? parsed.values.AUTH_SECRET;
  if (encryptionKeys && authSecret) return { encryptionKeys, authSecret };
  throw new SettingsError([
    { setting: encryptionKeys ? "AUTH_SECRET" : "ENCRYPTION_KEYS", message: `is missing from ${file}.` },
  ]);
}
