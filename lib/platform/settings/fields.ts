import * as z from "zod";
import { isErrorCode, isRefusal, isKnownCode } from "@/lib/domain/conditions";
import { MAX_SLOTS } from "@/lib/domain/dispatch/limits";
import { emailAddress } from "@/lib/domain/input";
import { isLoopbackHost } from "@/lib/domain/loopback";
import type { EncryptionKey } from "../config";
import { namesSeveralHosts } from "../postgres/database-url";
import { expandHome, splitSender, withEncodedCredentials } from "./forgiving";

function whole(min: number, max: number): z.ZodType<number> {
  const message = `must be a whole number from ${min} to ${max}.`;
  return z
    .string()
    .regex(/^\d+$/, message)
    .transform(Number)
    .pipe(z.number().min(min, message).max(max, message));
}

function oneOf<const T extends string>(...names: T[]): z.ZodType<T> {
  return z
    .string()
    .toLowerCase()
    .pipe(z.enum(names, `must be one of: ${names.join(", ")}.`));
}

function urlWith(test: (url: URL) => boolean, message: string): z.ZodString {
  return z.string().refine((text) => {
    const url = URL.parse(text);
    return url !== null && test(url);
  }, message);
}

const isSecure = (url: URL): boolean =>
  url.protocol === "https:" || (url.protocol === "http:" && isLoopbackHost(url.hostname));
const isOrigin = (url: URL): boolean => url.href.replace(/\/+$/, "") === url.origin;
const toOrigin = (text: string): string => new URL(text).origin;

const secureUrl = urlWith(isSecure, "must be an https:// address (http:// only on loopback).");

const filePath = z.string().transform(expandHome);
const flag = z.stringbool("must be true or false.");

/** Other tools take a proxy without its scheme, so people write it that way. */
const proxyUrl = z
  .string()
  .transform((text) => withEncodedCredentials(/^\w+:\/\//.test(text) ? text : `http://${text}`))
  .pipe(
    urlWith(
      (url) => ["http:", "https:"].includes(url.protocol),
      "must look like http://user:password@proxy:3128.",
    ),
  );

function toKeys(text: string, context: z.RefinementCtx): EncryptionKey[] {
  const keys: EncryptionKey[] = [];
  for (const [index, entry] of text
    .trim()
    .split(/\s*[,\n]\s*/)
    .filter(Boolean)
    .entries()) {
    const [, id, base64 = ""] = /^([\w-]{1,40})\s*:\s*([\w+/-]+={0,2})$/.exec(entry) ?? [];
    const bytes = Buffer.from(base64, "base64");
    if (id === undefined || bytes.length !== 32) {
      context.addIssue(
        `key ${index + 1} must be id:base64 with 32 bytes. "gangway keys generate" makes one.`,
      );
    } else if (keys.some((key) => key.id === id)) context.addIssue(`has two keys with the id "${id}".`);
    else keys.push({ id, bytes });
  }
  return keys;
}

function toRefusalCodes(text: string, context: z.RefinementCtx): string[] {
  const codes = text
    .toLowerCase()
    .split(/[\s,;"']+/)
    .filter(Boolean);
  for (const code of codes) {
    if (!isErrorCode(code))
      context.addIssue("must be error codes with commas between them, like token_revoked,grant_ended.");
    else if (isKnownCode(code) && !isRefusal(code))
      context.addIssue(
        `names ${code}, which does not concern one grant. Merchants would be asked to reconnect for no reason.`,
      );
  }
  return codes;
}

/** The schema of every setting. */
export const FIELDS = {
  PORT: whole(1, 65535),
  HOST: z.string(),
  APP_URL: urlWith(
    (url) => isSecure(url) && isOrigin(url),
    "must be an https:// origin with no path, like https://connect.example.com (http:// only on loopback).",
  ).transform(toOrigin),
  DATA_DIR: filePath,
  GRANT_JOURNAL_DIR: filePath,
  DATABASE_URL: z
    .string()
    .regex(/^postgres(ql)?:\/\//, "must look like postgres://user:password@host:5432/name.")
    .transform((text) => (URL.canParse(text) ? text : withEncodedCredentials(text)))
    .refine(
      (text) => !namesSeveralHosts(text),
      "names several hosts, and Gangway connects to one. Give the name that always leads to the primary, such as your provider's writer endpoint or a proxy like HAProxy.",
    ),
  DATABASE_POOL_SIZE: whole(4, 200),
  ENCRYPTION_KEYS: z
    .string()
    .regex(/[^\s,]/, 'contains no key. "gangway keys generate" makes one.')
    .transform(toKeys),
  ENCRYPTION_KEYS_COMMAND: z.string(),
  AUTH_SECRET: z.string().min(32, "must be at least 32 characters. Try: openssl rand -base64 32"),
  CYBERSOURCE_ENVIRONMENT: oneOf("test", "production"),
  CYBERSOURCE_CLIENT_ID: z.string(),
  CYBERSOURCE_CLIENT_SECRET: z.string(),
  CYBERSOURCE_PREVIOUS_CLIENT_ID: z.string(),
  CYBERSOURCE_PREVIOUS_CLIENT_SECRET: z.string(),
  CYBERSOURCE_REFUSAL_CODES: z.string().transform(toRefusalCodes),
  CYBERSOURCE_CERT_FILE: filePath,
  CYBERSOURCE_KEY_FILE: filePath,
  CYBERSOURCE_CERT_PASSPHRASE: z.string(),
  CYBERSOURCE_CA_FILE: filePath,
  CYBERSOURCE_AUTHORIZE_URL: secureUrl,
  CYBERSOURCE_API_URL: urlWith(
    (url) => url.protocol === "https:" && isOrigin(url),
    "must be an https:// origin with no path.",
  ).transform(toOrigin),
  CYBERSOURCE_TIMEOUT_MS: whole(100, 120_000),
  CYBERSOURCE_LATE_REPLY_MS: whole(100, 600_000),
  CHECK_INTERVAL_SECONDS: whole(1, 86_400),
  REFRESH_CONCURRENCY: whole(1, MAX_SLOTS),
  RECONNECT_MAIL_DELAY_SECONDS: whole(0, 86_400),
  MAIL_PER_MINUTE: whole(1, 100_000),
  AUTOMATIC_MERCHANT_MAIL: flag,
  SMTP_URL: z
    .string()
    .transform(withEncodedCredentials)
    .pipe(
      urlWith(
        (url) => ["smtp:", "smtps:"].includes(url.protocol) && url.hostname !== "",
        "must look like smtps://user:password@host:465 or smtp://host:587.",
      ),
    ),
  MAIL_FROM: z
    .string()
    .transform(splitSender)
    .refine(
      ({ address }) => emailAddress.safeParse(address).success,
      "must be an address, or Name <address>.",
    ),
  OIDC_ISSUER: secureUrl,
  OIDC_CLIENT_ID: z.string(),
  OIDC_CLIENT_SECRET: z.string(),
  OIDC_TRUST_EMAIL: flag,
  OIDC_TRUST_SIGN_IN: flag,
  HTTPS_PROXY: proxyUrl,
  HTTP_PROXY: proxyUrl,
  NO_PROXY: z.string(),
  STANDBY: flag,
  WEBHOOK_ALLOW_PRIVATE: flag,
  AUDIT_RETENTION_DAYS: whole(1, 36_500),
  TRUSTED_PROXIES: whole(0, 10),
  LOG_LEVEL: oneOf("debug", "info", "warn", "error"),
};

export type SettingName = keyof typeof FIELDS;

export type SettingValues = { [Name in SettingName]?: z.output<(typeof FIELDS)[Name]> };
