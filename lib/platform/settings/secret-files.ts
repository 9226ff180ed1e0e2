import { readFileSync } from "node:fs";
import { decodeText } from "@/lib/domain/decode-text";
import type { Environment } from "./environment";
import type { SettingName } from "./fields";
import { expandHome } from "./forgiving";

/** The settings that can also be given as NAME_FILE. */
export const SECRET_SETTINGS: SettingName[] = [
  "CYBERSOURCE_CLIENT_SECRET",
  "CYBERSOURCE_PREVIOUS_CLIENT_SECRET",
  "CYBERSOURCE_CERT_PASSPHRASE",
  "ENCRYPTION_KEYS",
  "AUTH_SECRET",
  "DATABASE_URL",
  "SMTP_URL",
  "OIDC_CLIENT_SECRET",
  "HTTPS_PROXY",
  "HTTP_PROXY",
];

function readSecret(file: string): string {
  const value = decodeText(readFileSync(expandHome(file))).text.replace(/\r?\n$/, "");
  if (value.trim() === "") throw new Error("the file is empty");
  return value;
}

/** Sets each NAME to the content of the file at NAME_FILE, without its final newline. */
export function withSecretFiles(raw: Record<string, string>): Environment {
  const result: Environment = { values: { ...raw }, problems: [] };
  for (const name of SECRET_SETTINGS) {
    const setting = `${name}_FILE`;
    const file = raw[setting];
    if (file === undefined) continue;
    try {
      if (name in raw) throw new Error(`${name} is set too. Remove one of the two`);
      result.values[name] = readSecret(file);
    } catch (error) {
      // The message leaves out the path, because people sometimes set NAME_FILE to the secret itself.
      const { code, message } = error as NodeJS.ErrnoException;
      const reason =
        code === "ENOENT" ? "the file does not exist" : code ? `the file cannot be read (${code})` : message;
      result.problems.push({ setting, message: `${reason}.` });
    }
  }
  return result;
}
