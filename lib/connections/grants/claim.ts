import type { Merchant } from "@/generated/prisma/client";
import type { TokenResult } from "@/lib/cybersource/token-client";
import type { Stamps } from "@/lib/domain/journal/model";
import type { Failure, Incident, OfferOutcome } from "@/lib/domain/lifecycle/model";
import type { Actor } from "@/lib/domain/permissions";
import { config } from "@/lib/platform/config";
import type { Tx } from "@/lib/platform/database";

/** How long a caller waits for a call and its storing, and how long a claim lasts after it was last extended. */
export const patienceMs = (): number => config().cybersource.timeoutMs + 500;
export const leaseMs = (): number => config().cybersource.timeoutMs + 10_000;

/** The exclusive right to use one code or refresh token. It is plain data and holds no secret. */
export interface Claim {
  way: "refresh" | "exchange" | "adoption" | "import";
  /** Also the correlation ID of the call. */
  id: string;
  merchantId: string;
  actor: Actor;
  /** The application that makes the call. Unset in a reply that an earlier release left in the journal. */
  clientId?: string;
  /** The incident that was open before the call. A successful call ends this incident, but not a later one. */
  incident: Incident | null;
  /** When the grant that is being refreshed began. */
  grantedAt?: number;
  /** For a refresh: the stamps of its grant and of this lease. */
  stamps?: Stamps;
  /** For a new grant: the stamp of this lease. */
  leaseStamp?: number;
  /** The token to refresh came from the journal, because the database had lost it. */
  fromJournal?: boolean;
  tries?: number;
  dropAt?: number;
  /** The support reference that the merchant was shown. */
  reference?: string;
  /** A person asked for this refresh, so its result goes on the timeline even if nothing changed. */
  watched?: boolean;
  /** The backend reported the last access token as rejected. */
  afterRejection?: boolean;
}

export type Answer = TokenResult & { failure?: Failure };

/** The steps that differ between a refresh, a code exchange and an adoption. */
export interface Way<C extends Claim> {
  /** Extends the claim while the call is open. Returns 0 if it is no longer held. */
  extend: (claim: C) => Promise<number>;
  /** Called when the caller has timed out and the call is still open. */
  overdue?: (claim: C) => Promise<unknown>;
  /** A fast path for storing a routine reply. Returns false if the full transaction is needed. */
  storeRoutine?: (claim: C, answer: Answer) => Promise<boolean>;
  /** Releases the claim, under the merchant's lock. Returns whether the reply should still be stored. */
  release: (tx: Tx, claim: C, answer: Answer, merchant: Merchant) => Promise<boolean>;
  /** For a reply that `release` turned down: whether the database has no trace of its call, and so has lost commits. */
  orphaned?: (tx: Tx, claim: C) => Promise<boolean>;
  /** Records the outcome for an authorization code or an adopted or imported token. */
  conclude?: (tx: Tx, claim: C, outcome: OfferOutcome) => Promise<unknown>;
}
