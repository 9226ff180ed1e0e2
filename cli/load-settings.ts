import { HOSTS } from "@/lib/cybersource/endpoints";
import { loadClientCertificate } from "@/lib/certificates/load-client-certificate";
import type { CybersourceConfig } from "@/lib/platform/config";
import { chooseProxy, type Proxies } from "@/lib/platform/outbound/choose-proxy";
import { readEnvironment, type Problem } from "@/lib/platform/settings/environment";
import type { SettingValues } from "@/lib/platform/settings/fields";
import { withKeyCommand } from "@/lib/platform/settings/key-command";
import { findNearMisses } from "@/lib/platform/settings/near-misses";
import { parseSettings, type Settings } from "@/lib/platform/settings/parse-settings";
import { withSecretFiles } from "@/lib/platform/settings/secret-files";

const SOCKS_IGNORED =
  "is ignored, because Gangway cannot use a SOCKS proxy. Give it an http:// or https:// proxy.";

function previousFrom(values: SettingValues): CybersourceConfig["previous"] {
  const { CYBERSOURCE_PREVIOUS_CLIENT_ID: clientId, CYBERSOURCE_PREVIOUS_CLIENT_SECRET: secret } = values;
  if (!clientId || !secret) return null;
  return { clientId, clientSecret: secret.trim().toLowerCase() === "none" ? null : secret };
}

export function cybersourceFrom(
  values: SettingValues,
  proxies: Proxies = {},
): {
  cybersource: CybersourceConfig;
  problems: Problem[];
} {
  const environment = values.CYBERSOURCE_ENVIRONMENT ?? "test";
  const timeoutMs = values.CYBERSOURCE_TIMEOUT_MS ?? 15_000;
  const apiUrl = values.CYBERSOURCE_API_URL ?? HOSTS[environment].apiUrl;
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
      previous: previousFrom(values),
      refusalCodes: values.CYBERSOURCE_REFUSAL_CODES ?? [],
      authorizeUrl: values.CYBERSOURCE_AUTHORIZE_URL ?? HOSTS[environment].authorizeUrl,
      apiUrl,
      proxy: chooseProxy(new URL(apiUrl), proxies),
      timeoutMs,
      lateReplyMs: Math.max(timeoutMs, values.CYBERSOURCE_LATE_REPLY_MS ?? 120_000),
      tls: certificate?.ok ? certificate.tls : { cert: "", key: "" },
    },
  };
}

export interface LoadedSettings extends Settings {
  cybersource: CybersourceConfig;
  /** As they were given, with each NAME_FILE still a path. */
  raw: Record<string, string>;
  warnings: Problem[];
}

/** Reads the environment, `.env`, the secrets' files and the certificate. It changes nothing, and gathers every problem. */
export function loadSettings(environment = readEnvironment()): LoadedSettings {
  const secrets = withKeyCommand(withSecretFiles(environment.values));
  // Such a setting is usually meant for other programs on the machine, so it must not stop Gangway.
  const socks = ["HTTPS_PROXY", "HTTP_PROXY"].filter((name) => /^socks/i.test(secrets.values[name] ?? ""));
  for (const name of socks) delete secrets.values[name];
  const settings = parseSettings(secrets.values);
  const { cybersource, problems } = cybersourceFrom(settings.values, settings.plain.proxies);
  return {
    ...settings,
    raw: environment.values,
    warnings: [
      ...findNearMisses(secrets.values),
      ...socks.map((setting) => ({ setting, message: SOCKS_IGNORED })),
    ],
    cybersource: settings.simulator ? { ...cybersource, environment: "simulator", apiUrl: "" } : cybersource,
    problems: [...environment.problems, ...secrets.problems, ...settings.problems, ...problems],
  };
}
