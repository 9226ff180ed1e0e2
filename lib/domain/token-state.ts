import type { MerchantView } from "./merchant";
import { hasPassed } from "./time";

/** A token's expiry, or the text to show instead when the expiry no longer applies. */
export type TokenState = { expiresAt: string } | { words: string };

/** Null when the merchant has no tokens. */
export function tokenStates({
  status,
  accessTokenExpiresAt,
  refreshTokenExpiresAt,
}: MerchantView): { access: TokenState; refresh: TokenState } | null {
  if (!accessTokenExpiresAt || !refreshTokenExpiresAt) return null;
  if (status === "reauthorization_required")
    return { access: { words: "Not served" }, refresh: { words: "Refused" } };
  const state = (expiresAt: string, lapsed: string): TokenState =>
    hasPassed(new Date(expiresAt)) ? { words: lapsed } : { expiresAt };
  return {
    access:
      status === "blocked"
        ? { words: "Not served" }
        : state(accessTokenExpiresAt, status === "active" ? "Refreshes on use" : "Expired, retrying"),
    refresh: state(refreshTokenExpiresAt, "Expired"),
  };
}
