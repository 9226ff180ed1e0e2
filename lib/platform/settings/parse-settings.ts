import path from "node:path";
import { isLoopbackHost } from "@/lib/domain/loopback";
import { HOUR, SECOND } from "@/lib/domain/time";
import type { PlainSettings } from "../config";
import { withGreetingName } from "../smtp";
import type { Problem } from "./environment";
import { FIELDS, type SettingName, type SettingValues } from "./fields";

export interface Settings {
  plain: PlainSettings;
  values: SettingValues;
  simulator: boolean;
  problems: Problem[];
}

type Raw = Record<string, string>;

export const DEFAULT_RETENTION_DAYS = 730;

const NAMES = Object.keys(FIELDS) as SettingName[];

const REQUIRED_WITH: [prefix: string, names: SettingName[]][] = [
  ["DATABASE_URL", ["ENCRYPTION_KEYS", "AUTH_SECRET"]],
  [
    "CYBERSOURCE_",
    [
      "CYBERSOURCE_ENVIRONMENT",
      "CYBERSOURCE_CLIENT_ID",
      "CYBERSOURCE_CLIENT_SECRET",
      "CYBERSOURCE_CERT_FILE",
    ],
  ],
  ["CYBERSOURCE_PREVIOUS_", ["CYBERSOURCE_PREVIOUS_CLIENT_ID", "CYBERSOURCE_PREVIOUS_CLIENT_SECRET"]],
  ["SMTP_URL", ["MAIL_FROM"]],
  ["OIDC_", ["OIDC_ISSUER", "OIDC_CLIENT_ID", "OIDC_CLIENT_SECRET"]],
];

/** Other programs use names like ours. Only a misspelt CYBERSOURCE_ setting counts, lest it start the simulator. */
const isOurs = (name: string): boolean =>
  name.startsWith("CYBERSOURCE_") || Object.hasOwn(FIELDS, name.replace(/_FILE$/, ""));

function missing(raw: Raw): Problem[] {
  const given = Object.keys(raw).filter((name) => isOurs(name) && !name.startsWith("OIDC_TRUST_"));
  return REQUIRED_WITH.flatMap(([prefix, names]) => {
    const cause = given.find((name) => name.startsWith(prefix));
    const absent = cause
      ? names.filter((name) => !["", "_FILE", "_COMMAND"].some((way) => name + way in raw))
      : [];
    return absent.map((setting) => ({ setting, message: `is required, because ${cause} is set.` }));
  });
}

function exposedSimulator({ host, appUrl }: PlainSettings): Problem[] {
  const message =
    "must be loopback while the simulator is in use. Set the CYBERSOURCE_* settings to go live.";
  return [
    ...(isLoopbackHost(host) ? [] : [{ setting: "HOST", message }]),
    ...(isLoopbackHost(new URL(appUrl).hostname) ? [] : [{ setting: "APP_URL", message }]),
  ];
}

function sameApplicationTwice({
  CYBERSOURCE_CLIENT_ID: current,
  CYBERSOURCE_PREVIOUS_CLIENT_ID: previous,
}: Raw): Problem[] {
  const message =
    "is the same as CYBERSOURCE_CLIENT_ID. For a new secret alone, change CYBERSOURCE_CLIENT_SECRET, and remove both CYBERSOURCE_PREVIOUS_ settings.";
  return previous && previous === current ? [{ setting: "CYBERSOURCE_PREVIOUS_CLIENT_ID", message }] : [];
}

function withDefaults(values: SettingValues, simulator: boolean): PlainSettings {
  const port = values.PORT ?? 3000;
  const { SMTP_URL: url, MAIL_FROM: from } = values;
  const { OIDC_ISSUER: issuer, OIDC_CLIENT_ID: clientId, OIDC_CLIENT_SECRET: clientSecret } = values;
  const appUrl = values.APP_URL ?? new URL(`http://localhost:${port}`).origin;
  const dataDir = path.resolve(values.DATA_DIR ?? ".gangway", simulator ? "simulator" : "");
  return {
    port,
    host: values.HOST ?? "127.0.0.1",
    appUrl,
    dataDir,
    journalDir: path.resolve(values.GRANT_JOURNAL_DIR ?? path.join(dataDir, "journal")),
    logLevel: values.LOG_LEVEL ?? "info",
    trustedProxies: values.TRUSTED_PROXIES ?? 0,
    poolSize: values.DATABASE_POOL_SIZE ?? 10,
    checkIntervalMs: values.CHECK_INTERVAL_SECONDS ? values.CHECK_INTERVAL_SECONDS * SECOND : 6 * HOUR,
    refreshConcurrency: values.REFRESH_CONCURRENCY ?? 32,
    reconnectMailDelayMs: (values.RECONNECT_MAIL_DELAY_SECONDS ?? 300) * SECOND,
    mailPerMinute: values.MAIL_PER_MINUTE ?? null,
    automaticMerchantMail: values.AUTOMATIC_MERCHANT_MAIL ?? true,
    webhookAllowPrivate: values.WEBHOOK_ALLOW_PRIVATE ?? false,
    auditRetentionDays: values.AUDIT_RETENTION_DAYS ?? DEFAULT_RETENTION_DAYS,
    smtp: url && from ? { url: withGreetingName(url, appUrl), from } : null,
    oidc:
      issuer && clientId && clientSecret
        ? {
            issuer,
            clientId,
            clientSecret,
            trustEmail: values.OIDC_TRUST_EMAIL ?? false,
            trustSignIn: values.OIDC_TRUST_SIGN_IN ?? false,
          }
        : null,
    proxies: { https: values.HTTPS_PROXY, http: values.HTTP_PROXY, except: values.NO_PROXY },
    standby: values.STANDBY ?? false,
  };
}

/** Parses every setting and lists all problems at once, so that they can be fixed with one restart. */
export function parseSettings(raw: Raw): Settings {
  const values: Record<string, unknown> = {};
  const problems: Problem[] = [];
  for (const setting of NAMES.filter((name) => name in raw)) {
    const result = FIELDS[setting].safeParse(raw[setting]);
    if (result.success) values[setting] = result.data;
    else problems.push(...result.error.issues.map(({ message }) => ({ setting, message })));
  }
  const simulator = !Object.keys(raw).some((name) => name.startsWith("CYBERSOURCE_"));
  const plain = withDefaults(values, simulator);
  problems.push(...missing(raw), ...sameApplicationTwice(raw), ...(simulator ? exposedSimulator(plain) : []));
  return { plain, values, simulator, problems };
}
