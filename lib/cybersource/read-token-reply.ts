import { DAY, SECOND } from "@/lib/domain/time";
import { parseObject, type JsonObject } from "./json";
import { readClaims, readScopes } from "./read-claims";
import { readError, type ProviderError, type Reading } from "./read-error";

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
  /** The application whose call got them. Unset in a reply that an earlier release left in the journal. */
  clientId?: string;
}

/** What a reply with tokens said about itself, before any default was applied. */
export interface Stated {
  accessSeconds: number | null;
  refreshSeconds: number | null;
  claimNames: string[];
}

/** Both are set when tokens come with a `client_status` other than active. */
export type TokenReply =
  | { tokens: Tokens; error: ProviderError | null; stated?: Stated }
  | { tokens: null; error: ProviderError; stated?: undefined };

/** Some servers send 0 for "no limit" or "not known", so that counts as missing too. */
function readSeconds(value: unknown): number | null {
  const seconds = typeof value === "string" && value.trim() !== "" ? Number(value) : value;
  return typeof seconds === "number" && seconds >= 1 && seconds * SECOND < 3650 * DAY ? seconds : null;
}

function readTokens(body: JsonObject, issuedAt: Date): { tokens: Tokens; stated: Stated } | null {
  const { access_token: accessToken, refresh_token: given } = body;
  if (typeof accessToken !== "string" || accessToken === "") return null;
  const refreshToken = typeof given === "string" && given !== "" ? given : null;
  const claims = readClaims(accessToken);
  const accessSeconds = readSeconds(body.expires_in);
  const refreshSeconds = readSeconds(body.refresh_token_expires_in);
  const after = (seconds: number): Date => new Date(issuedAt.getTime() + seconds * SECOND);
  const tokens = {
    accessToken,
    refreshToken,
    issuedAt,
    accessExpiresAt: after(accessSeconds ?? ACCESS_SECONDS),
    refreshExpiresAt: after(refreshSeconds ?? REFRESH_SECONDS),
    replyScopes: readScopes(body.scope),
    claimScopes: claims.scopes,
    merchantId: claims.merchantId ?? readClaims(refreshToken ?? "").merchantId,
  };
  return { tokens, stated: { accessSeconds, refreshSeconds, claimNames: claims.names } };
}

/**
 * Reads the outcome from the body and ignores the status, because Cybersource's guide says that every failure is
 * HTTP 500.
 */
export function readTokenReply(text: string, receivedAt: Date, reading: Reading): TokenReply {
  const body = parseObject(text);
  const granted = body && readTokens(body, receivedAt);
  const status = body?.client_status;
  if (typeof status === "string" && status.trim().toLowerCase() !== "active") {
    const error = { code: "client_not_active", description: "client_status is not active" };
    return granted ? { ...granted, error } : { tokens: null, error };
  }
  return granted ? { ...granted, error: null } : { tokens: null, error: readError(text, reading) };
}
