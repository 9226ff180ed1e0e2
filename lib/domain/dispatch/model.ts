/** The schedule's queues, most urgent first. An exposed grant's token may have been spent by a lost reply. */
export const QUEUES = ["in_use", "idle", "import", "exposed", "failing"] as const;

/** Who wants a call, most urgent first. A scout is a check that is brought forward to see whether calls work. */
export const ASKERS = ["exchange", "scout", "repeat", "read", "request", "worker"] as const;

/** The most that REFRESH_CONCURRENCY may be. */
export const MOST_SLOTS = 200;

export type Queue = (typeof QUEUES)[number];
export type Want = { asker: (typeof ASKERS)[number]; queue: Queue };

/** `after` is how many successes the process had had when the call started. */
export type Call = Want & { startedAt: number; after: number };

/** What the policy knows of the grant that a call is for. */
export interface Subject {
  merchantId: string;
  exposed?: boolean;
  /** When its last call ended, if that failed. */
  failedAt?: number;
  /** The code that already stands against it, or "grant" for any refusal of its token. */
  standing?: string;
  /** Its token was refused within the mail delay. */
  justRefused?: boolean;
}

/** A failed call. One that was `expected`, because of its merchant's own trouble, is no evidence. */
export interface Miss extends Call {
  merchantId: string;
  kind: "lost" | "partner" | "refusal" | "temporary" | "expected";
  code: string;
  endedAt: number;
}

/** A process's own recent outcomes. Each has its own secret, certificate and route, so none are shared. */
export interface Evidence {
  successes: number;
  /** When the newest successful call started. */
  goodAt: number;
  /** The failures and scouts since then, whether no live grant is left untried, and when an incident covered them. */
  misses: Miss[];
  scouts: number;
  scoutAt: number;
  exhausted: boolean;
  reportedAt: number;
  /** When the latest refusals came to stand. */
  stoodAt: number[];
  /** Refusals have been seen to pass, replies to go missing now and then, or Cybersource has answered 429. */
  until: { unreliable?: number; lossy?: number; throttled?: number };
}

/** What the database says of the whole installation. */
export interface Outlook {
  /** The open incident's code. */
  incident: string | null;
  /** An admin has declared the refusals real, and no call has succeeded since. */
  declared: boolean;
  /** The database has lost commits, and a journal that may hold newer tokens has not been read yet. */
  restoring?: boolean;
  due: Queue[];
  /** The other processes. One that `differs` has another client secret or certificate. */
  peers: { worker: boolean; differs: boolean; stuck: boolean; goodAt: number }[];
}

export interface Situation {
  now: number;
  stopping: boolean;
  limits: Record<"slots" | "timeoutMs" | "lateReplyMs" | "mailDelayMs" | "checkIntervalMs", number>;
}

/** Everything that the policy decides from. */
export interface View extends Evidence, Outlook, Situation {
  worker: boolean;
  /** Oldest first. */
  open: Call[];
  /** How many calls are leased and not yet stored, and how many of those wait for another grant's success. */
  unstored: number;
  doubts: number;
}

/** A grant that a scout could use. It is `busy` while it is leased or backing off. */
export type Candidate = { id: string; health: "healthy" | "imported" | "failing" | "stopped"; busy: boolean };
