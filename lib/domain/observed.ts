import { counted } from "./count";
import { SECOND } from "./time";

/** What one of Cybersource's replies showed of the things that its guide leaves open. It names no account and holds no secret. */
export interface Observed {
  /** Whether a refresh returned another refresh token. Null for a code's exchange. */
  rotates: boolean | null;
  /** Null if the reply did not say. */
  accessSeconds: number | null;
  refreshSeconds: number | null;
  /** Whether a refresh put the refresh token's expiry off. Null if that could not be told. */
  slides: boolean | null;
  replyScopes: string[];
  claimScopes: string[];
  /** The names of the access token's claims. */
  claims: string[];
  tlsVersion: string | null;
  clientCorrelationId: string;
  correlationId: string | null;
}

/** Lifetimes come in whole seconds, and replies take a moment, so two that are closer together than this prove nothing. */
export const SLIDING_SHOWS_AFTER = 5 * SECOND;

export type TokenLife = { issuedAt: number; expiresAt: number };

/** An expiry that slides moves by as much as the time between the two replies. One that does not stays where it is. */
export function doesExpirySlide(before: TokenLife, after: TokenLife): boolean | null {
  const elapsed = after.issuedAt - before.issuedAt;
  return elapsed < SLIDING_SHOWS_AFTER ? null : after.expiresAt - before.expiresAt > elapsed / 2;
}

/** One open question, with the answer that was seen and the guide's. */
export interface Fact {
  name: string;
  seen: string;
  guide: string;
}

const UNITS = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
] as const;

function lifetime(seconds: number | null): string {
  if (seconds === null) return "not stated, so Gangway assumes the guide's";
  const unit = UNITS.find(([, length]) => seconds >= 2 * length);
  return unit ? `${seconds} s (about ${counted(Math.round(seconds / unit[1]), unit[0])})` : `${seconds} s`;
}

const yesOrNo = (answer: boolean | null): string =>
  answer === null ? "not seen yet" : answer ? "yes" : "no";
const listed = (names: string[]): string => names.join(", ") || "none";

/** The words of `gangway probe` and of the system check. */
export function factsOf(observed: Observed): Fact[] {
  return [
    {
      name: "Refresh token rotates",
      seen: yesOrNo(observed.rotates),
      guide: "shows a new token, but the SDK says that it stays the same",
    },
    { name: "Access token lasts", seen: lifetime(observed.accessSeconds), guide: "899 s" },
    { name: "Refresh token lasts", seen: lifetime(observed.refreshSeconds), guide: "31535999 s, a year" },
    {
      name: "A refresh extends that",
      seen: yesOrNo(observed.slides),
      guide: "yes, the year runs from the last successful request",
    },
    { name: "Scopes in the reply", seen: listed(observed.replyScopes), guide: "one scope in its sample" },
    { name: "Scopes in the claims", seen: listed(observed.claimScopes), guide: "fifteen in the same sample" },
    {
      name: "Claims",
      seen: listed(observed.claims),
      guide: "associated_id, client_id, expires_in, grant_time, grant_type, iat, jti, merchant_id, scopes",
    },
    {
      name: "TLS version",
      seen: observed.tlsVersion ?? "not known",
      guide: "does not say; its release notes suggest TLSv1.2",
    },
    {
      name: "Correlation ID sent",
      seen: observed.clientCorrelationId,
      guide: "v-c-client-correlation-id, optional",
    },
    {
      name: "Correlation ID returned",
      seen: observed.correlationId ?? "none",
      guide: "does not promise a v-c-correlation-id",
    },
  ];
}
