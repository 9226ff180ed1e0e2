import type { Merchant } from "@/generated/prisma/client";
import type { TokenResult } from "@/lib/cybersource/token-client";
import type { Failure, Incident, OfferOutcome, Witnesses } from "@/lib/domain/lifecycle/model";
import type { Actor } from "@/lib/domain/permissions";
import type { Tx } from "@/lib/platform/database";

/** The sole right to spend one code or refresh token. It is plain data, and holds no secret. */
export interface Claim {
  way: "refresh" | "exchange" | "adoption" | "import";
  /** Also the correlation ID of the call. */
  id: string;
  merchantId: string;
  actor: Actor;
  /** The incident that was open before the call. Only that one can be ended by its success. */
  incident: Incident | null;
  /** For an offered code or token, this try's number. */
  tries?: number;
  /** The reference that the merchant was shown. */
  reference?: string;
  /** A person asked for this refresh, so its result belongs on the timeline even if it is nothing new. */
  watched?: boolean;
  /** The backend reported the last access token as rejected. */
  afterRejection?: boolean;
}

/** What Cybersource said. An error comes with what we make of it. */
export type Answer = TokenResult & { failure?: Failure };

/** Finds out what a refusal is worth. */
export type Judge = (claim: Claim, code: string) => Promise<Witnesses>;

/** What differs between the ways of obtaining a grant: only how the claim is kept and ended. */
export interface Way<C extends Claim> {
  /** Extends the claim while the call is open. */
  keepAlive: (claim: C) => Promise<unknown>;
  /** Called when the caller's time is up and the call is still open. */
  overdue?: (claim: C) => Promise<unknown>;
  /** May store a routine answer with less work. Says whether it did. */
  storeRoutine?: (claim: C, answer: Answer) => Promise<boolean>;
  /** Ends the claim, under the merchant's lock. Says whether the answer is still wanted. */
  release: (tx: Tx, claim: C, answer: Answer, merchant: Merchant) => Promise<boolean>;
  /** Notes what became of an offered code or token. */
  conclude?: (tx: Tx, claim: C, outcome: OfferOutcome) => Promise<void>;
}
