import type { Status } from "../status";
import { DAY, SECOND } from "../time";
import type { Decision } from "./model";

/** A refresh token with less than this left is about to expire. That leaves time for a mail and two reminders. */
export const EXPIRING_WITHIN = 30 * DAY;

/** With less than this left, another check could not come in time. */
const TOO_LATE_FOR_A_CHECK = 2 * SECOND;

export function isExpiring(status: Status, refreshExpiresAt: number, now: number): boolean {
  return status !== "reauthorization_required" && refreshExpiresAt - now < EXPIRING_WITHIN;
}

/**
 * The last step for a grant that was just stored or checked. Its next check comes by the time that half of its refresh
 * token's remaining life has passed, however short that is, and the backend is told once if it is about to expire.
 */
export function mindExpiry(decision: Decision, now: number): Decision {
  const { state } = decision;
  if (!state.grant || !isExpiring(state.status, state.grant.refreshExpiresAt, now)) return decision;
  const grant = { ...state.grant, expiryAnnounced: true };
  const left = grant.refreshExpiresAt - now;
  // A back-off that Cybersource asked for still holds.
  if (left >= TOO_LATE_FOR_A_CHECK)
    grant.nextCheckAt = Math.min(grant.nextCheckAt, Math.max(now + Math.floor(left / 2), grant.retryAt ?? 0));
  const effects = [...decision.effects];
  if (!state.grant.expiryAnnounced)
    effects.push(
      { kind: "record", type: "merchant.expiring", bare: true },
      { kind: "webhook", type: "merchant.expiring" },
    );
  return { ...decision, state: { ...state, grant }, effects };
}
