import type { Proxies } from "./outbound/choose-proxy";
import { runtime } from "./runtime";

export interface EncryptionKey {
  id: string;
  bytes: Buffer;
}

export interface CybersourceConfig {
  environment: "simulator" | "test" | "production";
  clientId: string;
  clientSecret: string;
  /** The application that merchants are moving from. Its secret is null once it has been given up. */
  previous: { clientId: string; clientSecret: string | null } | null;
  /** More error codes that mean "this grant is refused", in lower case. */
  refusalCodes: string[];
  authorizeUrl: string;
  apiUrl: string;
  /** How long a caller waits for a call. */
  timeoutMs: number;
  /** How long the call itself stays open. */
  lateReplyMs: number;
  tls: { cert: string; key: string; ca?: string };
  /** The outbound proxy's URL, if calls go through one. */
  proxy: string | null;
  simulatorUrl?: string;
}

/** Settings that are ready to use once parsed, with no files to load or secrets to generate. */
export interface PlainSettings {
  port: number;
  host: string;
  appUrl: string;
  dataDir: string;
  journalDir: string;
  logLevel: string;
  trustedProxies: number;
  poolSize: number;
  checkIntervalMs: number;
  refreshConcurrency: number;
  reconnectMailDelayMs: number;
  /** Null for no limit. */
  mailPerMinute: number | null;
  /** Whether merchants get mail that nobody has asked for. */
  automaticMerchantMail: boolean;
  webhookAllowPrivate: boolean;
  auditRetentionDays: number;
  smtp: { url: string; from: { name: string; address: string } } | null;
  oidc: {
    issuer: string;
    clientId: string;
    clientSecret: string;
    trustEmail: boolean;
    trustSignIn: boolean;
  } | null;
  proxies: Proxies;
  standby: boolean;
}

export interface Config extends PlainSettings {
  databaseUrl: string;
  /** The host and port by which the database is reached, or "embedded". */
  databaseHost: string;
  encryptionKeys: EncryptionKey[];
  authSecret: string;
  cybersource: CybersourceConfig;
}

export function config(): Config {
  return runtime().config;
}

export function isSimulator(): boolean {
  return config().cybersource.environment === "simulator";
}

export function appLink(path: string): string {
  return config().appUrl + path;
}

export const CALLBACK_PATH = "/api/oauth/callback";
