import { HOUR, MINUTE, SECOND } from "../time";

// Every number that the policy uses, with its reason. Those that an operator can set are in `Settings`, in model.ts.

// Risking grants

/** A lost reply may have spent its refresh token, so this is how many merchants a fault can cost before calls slow. */
export const MAX_GRANTS_AT_RISK = 3;

/** A process that others stand in for need not spend grants to learn that it has recovered. */
export const MAX_RISK_WAIT_WHEN_RELIEVED_MS = HOUR;

/**
 * In a long run of lost replies, the wait before risking another grant is at least this share of the run so far.
 * One process then loses 10 grants in ten minutes, 18 in an hour and 32 in a day.
 */
export const RISK_WAIT_SHARE_OF_RUN = 1 / 4;

/** A refresh token is about to expire if it would not outlast this many check intervals. */
export const EXPIRES_SOON_IN_CHECK_INTERVALS = 2;

/** How long idle checks wait after a lost reply, in late-reply limits. By default that is ten minutes. */
export const IDLE_PAUSE_IN_LATE_REPLIES = 5;

// Telling a general fault from one merchant's

/** Two merchants can fail alike by chance. */
export const MIN_MERCHANTS_FOR_INCIDENT = 3;

/** Three lost replies only use up the grants that may be at risk. The fourth is a scout's, and confirms the fault. */
export const LOST_REPLIES_FOR_INCIDENT = 4;

/** Where some replies are lost at random, a run of four is only chance, and would open incident after incident. */
export const LOST_REPLIES_FOR_REPEAT_INCIDENT = 7;

/** How long after a run of lost replies the higher number applies. */
export const LOST_REPLIES_REMEMBERED_MS = 15 * MINUTE;

/** Enough that a chain of stores which all revoke is not taken for a general fault. */
export const SCOUTS_FOR_INCIDENT = 8;

/** Tokens in use have six minutes in hand, so a shorter outage harms nobody and is not worth waking anybody for. */
export const OUTAGE_BEFORE_INCIDENT_MS = MINUTE;

/** While refusals come at random, eight scouts in a row could be refused by chance. */
export const SCOUTS_WHILE_REFUSALS_UNRELIABLE = 24;

/** How long refusals stay unreliable after one was reversed, in mail delays. It must outlast the last recheck. */
export const UNRELIABLE_IN_MAIL_DELAYS = 2;

/** Each recent refusal costs the next one more repeat. The cap keeps a wave of real revocations cheap. */
export const MAX_EXTRA_REPEATS = 3;

/** Long enough for a heartbeat to say that another process ended the incident by succeeding. */
export const INCIDENT_REMEMBERED_MS = 15 * SECOND;

/** Keeps memory flat in a long fault. As many lost replies, and the first failure of each kind, are kept besides. */
export const FAILURES_REMEMBERED = 60;

// Pace

/** Three merchants that each fail three times. Fewer errors than that are not worth slowing anybody for. */
export const ERRORS_BEFORE_SLOWING = 9;

/** While calls fail, the worker leaves this gap between them, so that it does not add to Cybersource's trouble. */
export const SLOWED_CALL_GAP_MS = SECOND;

/** The wait between scouts doubles from this, so that a short fault's end is seen at once. */
export const FIRST_SCOUT_WAIT_MS = SECOND / 2;

/** The longest wait between scouts, in timeouts. By default that is 30 seconds. */
export const MAX_SCOUT_WAIT_IN_TIMEOUTS = 2;

/** The pause after a 429 that names no time. */
export const DEFAULT_RATE_LIMIT_PAUSE_MS = 5 * SECOND;

/** Tokens in use have minutes in hand, so a longer Retry-After must not stop all of their refreshes. */
export const MAX_RATE_LIMIT_PAUSE_MS = MINUTE;

// Slots and leases

/** The most that REFRESH_CONCURRENCY may be. */
export const MAX_SLOTS = 200;

/** Failing merchants may take this share of the slots, which leaves the rest to healthy ones. */
export const SHARE_OF_SLOTS_FOR_FAILING = 1 / 2;

/** Replies that wait for the database, for each slot. More would only add to what a crash could lose. */
export const MAX_UNSTORED_PER_SLOT = 2;

export const EXTEND_LEASE_EVERY_MS = 3 * SECOND;

/** Three missed extensions mean that the process was paused or cut off. A lease lasts at least ten seconds. */
export const LEASE_TRUSTED_FOR_MS = 9 * SECOND;
