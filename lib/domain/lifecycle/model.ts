import type { Severity } from "../cases";
import type { EventType } from "../events";
import type { Status, Step } from "../status";

// The vocabulary of the state machine. Times are milliseconds since 1970.

export type Scope = "merchant" | "partner";

/** What decisions need to know of a stored grant. The tokens themselves stay outside. */
export interface Grant {
  /** Failed refreshes in a row. */
  failures: number;
  checkedAt: number;
  goodAt: number;
  nextCheckAt: number;
  /** Token reads make no call before this time. */
  retryAt: number | null;
  usedAt: number | null;
  identityConfirmed: boolean;
  /** A reply may have been lost since the last success. */
  interrupted: boolean;
  /** Another merchant has succeeded since this one got a partner fault. */
  singledOut: boolean;
  /** Recent refreshes that were made because Cybersource's API had rejected the token. */
  rejections: number;
  rejectedAt: number | null;
}

/** A fault that meets every merchant. At most one is open. */
export interface Incident {
  id: string;
  code: string;
  since: number;
  /** The first merchants that met it. */
  streak: string[];
}

export interface State {
  status: Status;
  condition: { code: string; scope: Scope; since: number } | null;
  step: Exclude<Step, "link_expired">;
  grant: Grant | null;
  incident: Incident | null;
}

/** Whose account the new tokens name. The two codes mean another merchant's. */
export type Identity = "confirmed" | "unknown" | "merchant_id_mismatch" | "merchant_id_taken";

/**
 * What other merchants' refreshes say about a refusal.
 * succeeded: one worked, and the refusal then came again. refused: two more were refused as well.
 * unclear: they gave no answer either way. absent: there are too few to ask.
 * waived: an admin has declared the refusals real.
 */
export type Witnesses = "succeeded" | "refused" | "unclear" | "absent" | "waived";

export interface Failure {
  code: string;
  witnesses?: Witnesses;
  /** Cybersource may have acted on the request. "streak" is the third such loss in a row, or a later one. */
  replyLost?: "once" | "streak";
  retryAfterMs?: number;
  /** An incident was open when the call began. */
  duringIncident?: boolean;
}

/** How a code or a refresh token is offered for a new grant, or how an attempt ended without a call. */
export type Offer = "exchange" | "adoption" | "import" | "redirect" | "expired_code";

export type LifecycleEvent =
  | { type: "granted"; way: Offer; identity: Identity; lacksScope: boolean; partnerFault?: Failure }
  | { type: "offer_failed"; way: Offer; failure: Failure; tries: number }
  | {
      type: "refreshed";
      identity: Identity;
      issuedAt: number;
      expiresAt: number;
      afterRejection: boolean;
      partnerFault?: Failure;
    }
  | { type: "refresh_failed"; failure: Failure; watched: boolean }
  /** The caller's time is up, and the call is still open. */
  | { type: "reply_overdue" }
  /** A read needed a refresh, and none was made because an incident has paused them. */
  | { type: "held" }
  | { type: "disconnected"; consentUnderWay: boolean }
  | { type: "incident_ended"; incidentId: string; declaredReal: boolean };

export type EventOf<Type extends LifecycleEvent["type"]> = Extract<LifecycleEvent, { type: Type }>;

/** All that a transition knows of the world, so that it needs no clock, database or random number. */
export interface Surroundings {
  merchantId: string;
  now: number;
  /** From 0 up to 1, for jitter. */
  random: number;
  /** For an incident, if one opens. */
  newId: string;
  checkIntervalMs: number;
  /** A number fixed for each merchant, which places its routine check in the interval. */
  phase: number;
  /** The incidents of the last day that only this merchant met. */
  loneIncidents: number;
}

export type MerchantWebhook =
  `merchant.${"connected" | "connection_failed" | "blocked" | "reauthorization_required" | "recovered" | "disconnected"}`;

export type Effect =
  | { kind: "store_grant" }
  | { kind: "store_tokens"; accessToken: boolean }
  | { kind: "erase_grant" }
  /** A `bare` event is Gangway's own conclusion, and carries neither the actor nor the call's evidence. */
  | { kind: "record"; type: EventType; code?: string; description?: string; bare?: boolean }
  | { kind: "webhook"; type: MerchantWebhook; failureCode?: string }
  | { kind: "open_case"; code: string; severity: Severity; recheck?: boolean }
  | { kind: "close_cases"; only?: string; except?: string[] }
  | { kind: "ask_to_reconnect"; at: number }
  | { kind: "withdraw_links"; evenIfInUse: boolean }
  | { kind: "incident_seen"; incident: Incident; opened: boolean }
  | { kind: "incident_over"; incident: Incident; declaredReal: boolean };

/** What becomes of an offered code or token. One that failed is tried again at `retryAt`, or else dropped. */
export interface OfferOutcome {
  stored: boolean;
  /** May be set beside `stored`, when the tokens came with a partner fault. */
  code: string | null;
  retryAt: number | null;
}

export interface Decision {
  state: State;
  effects: Effect[];
  offer?: OfferOutcome;
}

export interface Transition extends Decision {
  /** When the worker next refreshes the grant. Null without one. */
  nextCheck: number | null;
}
