// The policy's types. docs/architecture.md explains its words. Times are milliseconds since the Unix epoch.

/** The schedule's queues, most urgent first. An exposed grant's token may have been spent by a lost reply. */
export const QUEUES = ["in_use", "idle", "import", "exposed", "failing"] as const;

export type Queue = (typeof QUEUES)[number];

/** Who wants a call, most urgent first. */
export const ASKERS = [
  /** A merchant has consented, and its code must be exchanged. */
  "exchange",
  /** An admin has chosen Check now on the incident. */
  "admin",
  /** Another grant's check, brought forward to see whether calls work. */
  "scout",
  /** A refused call, sent again to see whether the refusal holds. */
  "repeat",
  /** A token read that needs a refresh. */
  "read",
  /** A check or an adoption that staff or the API asked for. */
  "request",
  /** A scheduled check that is due. */
  "worker",
] as const;

/** A call that somebody wants to make. */
export interface Want {
  asker: (typeof ASKERS)[number];
  queue: Queue;
}

/** A call that was admitted. */
export interface Call extends Want {
  startedAt: number;
  /** How many successes the process had had by then. */
  successesBefore: number;
}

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
  /** Its token must not be sent a second time, as `gangway probe` promises. */
  sendOnce?: boolean;
  /** An adopted or imported token during a move, which both applications try. */
  ofEitherApplication?: boolean;
}

/** Only a `lost` reply can have spent a token. */
export type FailureKind = "lost" | "partner" | "refusal" | "temporary";

export interface FailedCall extends Call {
  merchantId: string;
  /** An `excused` failure is explained by its merchant's own trouble, and says nothing about others. */
  kind: FailureKind | "excused";
  code: string;
  endedAt: number;
}

/** What has gone wrong since a process's last success. Any success clears it. */
export interface Streak {
  failures: FailedCall[];
  scoutsSent: number;
  lastScoutAt: number;
  /** Every grant that might work has been tried. */
  noScoutLeft: boolean;
  /** When an incident was last known to cover these failures. */
  incidentSeenAt: number;
  /** When another process ended that incident by succeeding. */
  incidentEndedAt: number;
}

/** What a process has learned from its own calls. Each has its own secret, certificate and route, so none is shared. */
export interface Evidence {
  successes: number;
  /** When the newest successful call started. */
  lastSuccessAt: number;
  streak: Streak;
  /** When the latest refusals came to stand. */
  refusalsConfirmedAt: number[];
  /** A token was refused and then accepted, so refusals are not believed until this time. */
  refusalsUnreliableUntil: number;
  /** A run of lost replies has ended by itself, so the next run may be chance until this time. */
  repliesRecentlyLostUntil: number;
  rateLimitedUntil: number;
  /** A refresh has returned another token than the one that was sent. */
  sawRotation: boolean;
}

/** The grants that were put at risk in a row, with no success between: how many, and when the first and last were. */
export interface RiskRun {
  count: number;
  firstAt: number;
  lastAt: number;
}

/** Another process, as its heartbeat describes it. */
export interface Peer {
  isWorker: boolean;
  /** It has another client secret or certificate than this process. */
  hasOtherCredentials: boolean;
  isStuck: boolean;
  lastSuccessAt: number;
}

/** What the database says of one application, across all processes. It is read twice a second. */
export interface Outlook {
  /** The open incident's code. */
  incident: string | null;
  /** The open incident's count of risked grants, which all processes share. */
  riskRun: RiskRun | null;
  /** Whether any refresh has ever returned another token. Null until one has succeeded. */
  tokensRotate: boolean | null;
  /** Some refresh token is about to expire. */
  grantExpiresSoon: boolean;
  /** An admin has declared the refusals real, and no call has succeeded since. */
  refusalsDeclaredReal: boolean;
  /** The database has lost commits, and a journal that may hold newer tokens has not been read yet. */
  restoring: boolean;
  dueQueues: Queue[];
  peers: Peer[];
}

export interface Settings {
  /** REFRESH_CONCURRENCY */
  slots: number;
  /** CYBERSOURCE_TIMEOUT_MS */
  timeoutMs: number;
  /** CYBERSOURCE_LATE_REPLY_MS */
  lateReplyMs: number;
  /** RECONNECT_MAIL_DELAY_SECONDS */
  mailDelayMs: number;
  /** CHECK_INTERVAL_SECONDS */
  checkIntervalMs: number;
}

/** What the process remembers between decisions. */
export interface Knowledge {
  evidence: Evidence;
  outlook: Outlook;
}

/** Everything that the policy decides from. */
export interface PolicyState extends Knowledge {
  now: number;
  settings: Settings;
  isWorker: boolean;
  isStopping: boolean;
  /** The calls that are admitted and not yet answered, oldest first. */
  openCalls: readonly Call[];
  /** How many calls are admitted and not yet stored. */
  unstoredCalls: number;
  /** How many callers wait for their turn. */
  waitingCallers: number;
  /** How many failed calls wait for a scout's result. */
  awaitingVerdict: number;
}

/** One step of a decision. In a list of rules, the first that applies decides, and its name is logged. */
export interface Rule<Input, Outcome> {
  name: string;
  when: (state: PolicyState, input: Input) => boolean;
  then: Outcome;
}
