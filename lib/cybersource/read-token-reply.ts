import { DAY, SECOND } from "@/lib/domain/time";
import { parseObject, type JsonObject } from "./json";
import { readClaims, readScopes } from "./read-claims";
import { readError, type ProviderError } from "./read-error";

const ACCESS_SECONDS = 899;
const REFRESH_SECONDS = 31_535_999;

export interface Tokens {
  accessToken: string;
  /** Null if the reply has none. The stored refresh token and its expiry are then kept. */
  refreshToken: string | null;
  issuedAt: Date;
  accessExpiresAt: Date;
  refreshExpiresAt: Date;
  replyScopes: string[];
  claimScopes: string[];
  merchantId: string | null;
}

/** Both are set when tokens come with a `client_status` other than active. */
export type TokenReply =
  { tokens: Tokens; error: ProviderError | null } | { tokens: null; error: ProviderError };

/** Some servers send 0 for "no limit" or "not known", so that counts as missing too. */
function expiry(from: Date, value: unknown, fallbackSeconds: number): Date {
  const seconds = typeof value === "string" && value.trim() !== "" ? Number(value) : value;
  const usable = typeof seconds === "number" && seconds >= 1 && seconds * SECOND < 3650 * DAY;
  return new Date(from.getTime() + (usable ? seconds : fallbackSeconds) * SECOND);
}

function readTokens(body: JsonObject, issuedAt: Date): Tokens | null {
  const { access_token: accessToken, refresh_token: given } = body;
  if (typeof accessToken !== "string" || accessToken === "") return null;
  const refreshToken = typeof given === "string" && given !== "" ? given : null;
  const claims = readClaims(accessToken);
  return {
    accessToken,
    refreshToken,
    issuedAt,
    accessExpiresAt: expiry(issuedAt, body.expires_in, ACCESS_SECONDS),
    refreshExpiresAt: expiry(issuedAt, body.refresh_token_expires_in, REFRESH_SECONDS),
    replyScopes: readScopes(body.scope),
    claimScopes: claims.scopes,
    merchantId: claims.merchantId ?? readClaims(refreshToken ?? "").merchantId,
  };
}

/**
 * Reads the outcome from the body and ignores the status, because Cybersource's guide says that every failure is
 * HTTP 500.
 */
export function readTokenReply(text: string, receivedAt: Date, secrets: string[]): TokenReply {
  const body = parseObject(text);
  const tokens = body && readTokens(body, receivedAt);
  const status = body?.client_status;
  if (typeof status === "string" && status.trim().toLowerCase() !== "active") {
    return { tokens, error: { code: "client_not_active", description: "client_status is not active" } };
  }
  return tokens ? { tokens, error: null } : { tokens: null, error: readError(body, secrets) };
}
