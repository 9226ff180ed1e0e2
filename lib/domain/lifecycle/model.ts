import type { Severity } from "../cases";
import type { EventType } from "../events";
import type { Status, Step } from "../status";

// The state machine's types. Times are milliseconds since the Unix epoch.

export type Scope = "merchant" | "partner";

/** What the state machine needs to know about a stored grant. It never sees the tokens. */
export interface Grant {
  /** Failed refreshes in a row. */
  failures: number;
  checkedAt: number;
  goodAt: number;
  nextCheckAt: number;
  /** Token reads do not trigger a refresh before this time. */
  retryAt: number | null;
  usedAt: number | null;
  identityConfirmed: boolean;
  /** A reply may have been lost since the last success. */
  interrupted: boolean;
  /** A refusal at or after this time asks the merchant to reconnect. Null once it has been asked. */
  askAt: number | null;
  /** Recent refreshes that were made because Cybersource's API had rejected the token. */
  rejections: number;
  rejectedAt: number | null;
  refreshExpiresAt: number;
  /** The backend has been told that the refresh token is about to expire. */
  expiryAnnounced: boolean;
}

/** A fault that affects every merchant of one application, with the first few that met it. Each has at most one open. */
export type Incident = { id: string; code: string; since: number; streak: string[] };

export interface State {
  status: Status;
  condition: { code: string; scope: Scope; since: number } | null;
  step: Exclude<Step, "link_expired">;
  grant: Grant | null;
  incident: Incident | null;
}

/** Which account the new tokens are for. The two error codes mean that it is another merchant's. */
export type Identity = "confirmed" | "unknown" | "merchant_id_mismatch" | "merchant_id_taken";

/**
 * What the dispatcher's evidence says of a failure:
 * - own: it is this merchant's, because others succeed or an admin has declared it real.
 * - alone: it is a refusal, and there are too few other merchants to compare with.
 * - general: every merchant gets it.
 * - process: only this process gets it.
 */
export type Verdict = "own" | "alone" | "general" | "process" | "unclear";

export interface Failure {
  code: string;
  /** Unset for a failure that the dispatcher has not judged, such as a token for another account. */
  verdict?: Verdict;
  /** The outcome is unknown, so Cybersource may have spent the token. */
  replyLost?: boolean;
  throttled?: boolean;
  retryAfterMs?: number;
  /** An incident has just covered this fault, so it must not open another. */
  reported?: boolean;
}

/** An attempt to obtain a new grant. `redirect` and `expired_code` are those that ended without a token request. */
export type Offer = "exchange" | "adoption" | "import" | "redirect" | "expired_code";

/** `refreshExpiresAt` is unset if no refresh token came, so that the stored one keeps its expiry. */
export type Lifetime = { issuedAt: number; expiresAt: number; refreshExpiresAt?: number };

export type LifecycleEvent =
  | {
      type: "granted";
      way: Offer;
      identity: Identity;
      lacksScope: boolean;
      refreshExpiresAt: number;
      partnerFault?: Failure;
    }
  | { type: "offer_failed"; way: Offer; failure: Failure; tries?: number; dropAt?: number }
  | ({ type: "refreshed"; identity: Identity; afterRejection?: boolean; partnerFault?: Failure } & Lifetime)
  | { type: "refresh_failed"; failure: Failure; watched?: boolean }
  /** The caller has timed out, but the request to Cybersource is still open. */
  | { type: "reply_overdue" }
  | { type: "disconnected"; consentUnderWay: boolean }
  /** The grant's application has been given up, so it can never be refreshed again. */
  | { type: "application_retired" }
  /** Staff have changed the merchant ID that a token must have. */
  | { type: "identity_corrected" }
  | { type: "incident_ended" };

export type EventOf<Type extends LifecycleEvent["type"]> = Extract<LifecycleEvent, { type: Type }>;

/** A transition's outside inputs, passed in so that it needs no clock, database or random number generator. */
export interface Surroundings {
  merchantId: string;
  now: number;
  /** From 0 up to 1, for jitter. */
  random: number;
  /** The ID to use if an incident opens. */
  newId: string;
  checkIntervalMs: number;
  mailDelayMs: number;
  /** A fixed number for each merchant, which sets the offset of its routine check within the interval. */
  phase: number;
}

export type MerchantWebhook =
  `merchant.${"connected" | "connection_failed" | "blocked" | "reauthorization_required" | "recovered" | "disconnected" | "expiring"}`;

export type Effect =
  /** A `bare` event is Gangway's own conclusion, so it is recorded without the actor or the call's details. */
  | { kind: "record"; type: EventType; code?: string; description?: string; bare?: boolean }
  | { kind: "webhook"; type: MerchantWebhook; failureCode?: string }
  | { kind: "open_case"; code: string; severity: Severity; recheck?: boolean }
  | { kind: "close_cases"; only?: string; except?: string[] }
  | { kind: "ask_to_reconnect"; at?: number }
  | { kind: "withdraw_links"; evenIfInUse: boolean }
  | { kind: "incident_seen"; incident: Incident; opened: boolean };

/** The outcome for a code or refresh token. A failed one is retried at `retryAt`, or dropped if that is null. */
export interface OfferOutcome {
  stored: boolean;
  /** Can be set even when `stored` is true, if the tokens came with a partner error. */
  code: string | null;
  retryAt: number | null;
  /** A refusal at or after this time drops the imported token. */
  dropAt?: number;
}

export interface Decision {
  state: State;
  effects: Effect[];
  /** What to store of the tokens that came. */
  write?: "new_grant" | "tokens" | "refresh_token";
  offer?: OfferOutcome;
}
