import type { ProviderError } from "@/lib/cybersource/read-error";
import type { CallTrace } from "@/lib/cybersource/token-client";
import type { Outlook, Queue, RiskRun, Settings, Subject, Want } from "@/lib/domain/dispatch/model";
import type { Candidate } from "@/lib/domain/dispatch/scouts";
import type { Failure, OfferOutcome } from "@/lib/domain/lifecycle/model";
import type { Observed } from "@/lib/domain/observed";

export interface Reply {
  failure?: Failure;
  /** Tokens can come with an error too. */
  tokensCame: boolean;
  /** For a refresh that brought tokens: whether its refresh token is another than the one that was sent. */
  rotated?: boolean;
  /** The other application answered for an offered token, so the call says nothing about this one. */
  forOtherApplication?: true;
  /** For `gangway probe`. The dispatcher does not read it. */
  report?: { trace: CallTrace; error: ProviderError | null; observed?: Observed };
}

/** The exclusive right to send one code or refresh token. */
export interface Leased {
  subject: Subject;
  send: () => Promise<Reply>;
  /** Stores the last reply, with its failure as it was judged. */
  store: (failure?: Failure) => Promise<OfferOutcome | undefined>;
  /** Extends the lease. Returns false if it is no longer held. */
  extend: () => Promise<boolean>;
}

/** Takes a lease, or returns null if there is nothing to lease. */
export type TakeLease = () => Promise<Leased | null>;

/** A decision of the policy, for the log. */
export interface Decided extends Want {
  rule: string;
  outcome: string;
  merchantId?: string;
  code?: string;
}

/** Everything outside the dispatcher: the database, the clock and the log, or their stand-ins in the simulation. */
export interface World {
  now: () => number;
  settings: () => Settings;
  isStopping: () => boolean;
  random: () => number;
  /** Runs `work` after each such time, until the returned function is called. */
  every: (milliseconds: number, work: () => void) => () => void;
  readOutlook: () => Promise<Outlook>;
  readCandidates: () => Promise<Candidate[]>;
  leaseDue: (queue: Queue) => Promise<Leased | null>;
  leaseScout: (scout: Candidate) => Promise<Leased | null>;
  /** Replaces the open incident's run, if it is still `from`. */
  swapRiskRun: (from: RiskRun | null, to: RiskRun | null) => Promise<boolean>;
  recordRotation: (rotated: boolean) => Promise<void>;
  /** Takes charge of work that no caller waits for. */
  detach: (work: Promise<unknown>) => void;
  logDecision: (decided: Decided) => void;
  logError: (message: string, error: unknown) => void;
}
