import { HOSTS } from "@/lib/cybersource/endpoints";
import { loadClientCertificate } from "@/lib/certificates/load-client-certificate";
import type { CybersourceConfig } from "@/lib/platform/config";
import { readEnvironment, type Problem } from "@/lib/platform/settings/environment";
import type { SettingValues } from "@/lib/platform/settings/fields";
import { parseSettings, type Settings } from "@/lib/platform/settings/parse-settings";

export function cybersourceFrom(values: SettingValues): {
  cybersource: CybersourceConfig;
  problems: Problem[];
} {
  const environment = values.CYBERSOURCE_ENVIRONMENT ?? "test";
  const timeoutMs = values.CYBERSOURCE_TIMEOUT_MS ?? 15_000;
  const certFile = values.CYBERSOURCE_CERT_FILE;
  const certificate = certFile
    ? loadClientCertificate({
        certFile,
        keyFile: values.CYBERSOURCE_KEY_FILE,
        passphrase: values.CYBERSOURCE_CERT_PASSPHRASE,
        caFile: values.CYBERSOURCE_CA_FILE,
      })
    : null;
  return {
    problems: certificate?.ok === false ? certificate.problems : [],
    cybersource: {
      environment,
      clientId: values.CYBERSOURCE_CLIENT_ID ?? "",
      clientSecret: values.CYBERSOURCE_CLIENT_SECRET ?? "",
      authorizeUrl: values.CYBERSOURCE_AUTHORIZE_URL ?? HOSTS[environment].authorizeUrl,
      apiUrl: values.CYBERSOURCE_API_URL ?? HOSTS[environment].apiUrl,
      timeoutMs,
      lateReplyMs: Math.max(timeoutMs, values.CYBERSOURCE_LATE_REPLY_MS ?? 120_000),
      tls: certificate?.ok ? certificate.tls : { cert: "", key: "" },
    },
  };
}

export interface LoadedSettings extends Settings {
  cybersource: CybersourceConfig;
}

/** Reads the environment, `.env` and the certificate. It changes nothing, and gathers every problem. */
export function loadSettings(): LoadedSettings {
  const environment = readEnvironment();
  const settings = parseSettings(environment.values);
  const { cybersource, problems } = cybersourceFrom(settings.values);
  return {
    ...settings,
    cybersource: settings.simulator ? { ...cybersource, environment: "simulator", apiUrl: "" } : cybersource,
    problems: [...environment.problems, ...settings.problems, ...problems],
  };
}
