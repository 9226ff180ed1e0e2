// The policy's types. Times are milliseconds since the Unix epoch, on this process's clock.

/** The schedule's queues, most urgent first. An exposed grant's token may have been spent by a lost reply. */
export const QUEUES = ["in_use", "idle", "exposed", "failing", "import"] as const;

export type Queue = (typeof QUEUES)[number];

/** Who wants a call, most urgent first. A scout is a check that is brought forward to see whether calls work. */
export const ASKERS = ["exchange", "scout", "read", "request", "worker"] as const;

export interface Want {
  asker: (typeof ASKERS)[number];
  queue: Queue;
}

export interface OpenCall extends Want {
  startedAt: number;
  /** How many successes the process had had when this call started. */
  after: number;
}

/** What the policy knows of the grant that a call is for. */
export interface Subject {
  merchantId: string;
  exposed: boolean;
  /** When its last call ended, if that failed. */
  failedAt: number | null;
  /** The code that already stands against it, or "grant" for any refusal of its token. */
  standing: string | null;
  /** Its token was refused within the mail delay. */
  justRefused: boolean;
}

export type FailureKind = "lost" | "partner" | "refusal" | "temporary";

/** What has happened since a process's last success. */
export interface Streak {
  /** When the first failed call started, and the latest error. */
  first: number | null;
  code: string | null;
  /** When each call started whose reply was lost. */
  lostAt: number[];
  /** The latest merchants with each kind of failure. */
  failed: Record<FailureKind, string[]>;
  /** The failures that spent nothing. */
  errors: number;
  tried: string[];
  scouts: number;
  /** No live grant is left that has not been tried. */
  exhausted: boolean;
  scoutAt: number;
  failedAt: number;
  /** When an incident last covered this streak. */
  reportedAt: number;
}

/** A process's own recent outcomes. Each process has its own secret, certificate and route, so none is shared. */
export interface Evidence {
  streak: Streak;
  successes: number;
  /** When the newest successful call started. */
  goodAt: number;
  /** When the latest refusals came to stand. */
  stoodAt: number[];
  unreliableUntil: number;
  lossyUntil: number;
  pausedUntil: number;
}

export interface Peer {
  worker: boolean;
  /** It has another client secret or certificate than this process. */
  differs: boolean;
  stuck: boolean;
  goodAt: number;
}

/** What the database says of the whole installation. */
export interface Outlook {
  /** The open incident's code. */
  incident: string | null;
  /** An admin has declared the refusals real, and no call has succeeded since. */
  declared: boolean;
  due: Queue[];
  peers: Peer[];
}

export const CALM: Outlook = { incident: null, declared: false, due: [], peers: [] };

export interface Limits {
  slots: number;
  timeoutMs: number;
  lateReplyMs: number;
  mailDelayMs: number;
  checkIntervalMs: number;
}

/** Everything that the policy decides from. */
export interface View {
  now: number;
  limits: Limits;
  evidence: Evidence;
  outlook: Outlook;
  open: OpenCall[];
  /** How many calls are leased and not yet stored, and how many of those wait for another grant's success. */
  unstored: number;
  doubts: number;
  worker: boolean;
  stopping: boolean;
}

/** A grant that a scout could use. It is `busy` while it is leased or backing off. */
export interface Candidate {
  merchantId: string;
  health: "healthy" | "imported" | "failing" | "stopped";
  busy: boolean;
}
