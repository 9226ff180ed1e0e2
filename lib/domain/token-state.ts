import { mayServe } from "./lifecycle/standing";
import type { MerchantView } from "./merchant";
import { hasPassed } from "./time";

/** A token's expiry, or the text to show instead when the expiry no longer applies. */
export type TokenState = { expiresAt: string } | { words: string };

/** Null when the merchant has no tokens. */
export function tokenStates({
  status,
  condition,
  accessTokenExpiresAt,
  refreshTokenExpiresAt,
}: MerchantView): { access: TokenState; refresh: TokenState } | null {
  if (!accessTokenExpiresAt || !refreshTokenExpiresAt) return null;
  const state = (expiresAt: string, lapsed: string): TokenState =>
    hasPassed(new Date(expiresAt)) ? { words: lapsed } : { expiresAt };
  const lapsed = status === "active" ? "Refreshes on use" : "Expired, retrying";
  return {
    access: mayServe(status, condition?.code ?? null)
      ? state(accessTokenExpiresAt, lapsed)
      : { words: "Not served" },
    refresh:
      status === "reauthorization_required" ? { words: "Refused" } : state(refreshTokenExpiresAt, "Expired"),
  };
}
