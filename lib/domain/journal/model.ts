// What the journal's order depends on. It never sees a token.

/**
 * The database stamps each lease, grant and ending with the later of its own clock, in milliseconds, and that
 * merchant's last stamp plus one. A merchant's tokens are ordered by their grant's stamp, and then by their lease's.
 */
export interface Stamps {
  grant: number;
  /** For a grant's first token, this is the grant's stamp too. */
  lease: number;
}

/** By the clock of the host that got the reply. They order nothing but format 3's entries. */
export interface HostTimes {
  /** When the grant began. It also serves as the grant's name. */
  grantedAt: number;
  issuedAt: number;
}

interface TokenFacts extends HostTimes {
  /** The Cybersource merchant ID, for reports. */
  account: string | null;
}

export type TokenEntry = TokenFacts &
  (
    | { kind: "stamped"; stamps: Stamps }
    /** A new grant's reply is written before the database stamps it. It has only the stamp of its exchange's or adoption's lease. */
    | { kind: "new_grant"; leaseStamp: number }
    /** Written by format 3, which had no stamps. */
    | { kind: "unstamped" }
  );

/** What one of the journal's files says about one merchant. */
export type Entry =
  | TokenEntry
  /** The merchant was disconnected or deleted. */
  | { kind: "ending"; stamp: number }
  | { kind: "missing" }
  /** It is damaged, or needs another key. */
  | { kind: "unreadable" };

/** What the database knows of one merchant. */
export interface Known {
  exists: boolean;
  token: (HostTimes & { stamps: Stamps }) | null;
  /** The stamp of its last disconnection or its deletion, or 0. */
  ended: number;
}

/** Where an entry was found, and what else is known about it. */
export interface Circumstances {
  /** A draft is a reply or an ending as it came. Once the database is seen to have it, it becomes the merchant's entry. */
  isDraft: boolean;
  /** The database was offered this draft, and turned it down. */
  wasRefused: boolean;
  /** The database has lost commits, or may have. */
  lostCommits: boolean;
}

export type Action =
  /** The database agrees. A draft becomes the merchant's entry. */
  | "keep"
  /** The database never got this reply. It goes through the ordinary store, with its checks. */
  | "store"
  /** The database has lost this token. */
  | "restore"
  /** The database has lost this ending. */
  | "end"
  /** The database knows better. What it has becomes the merchant's entry. */
  | "rewrite"
  /** This draft is of no more use. */
  | "discard"
  /** It is another installation's, or cannot be judged. It is left exactly as it is. */
  | "ignore";
