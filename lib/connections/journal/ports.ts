import type { Entry, Known, TokenEntry } from "@/lib/domain/journal/model";

// What the keeper needs of the folder and of the database. The property test has stand-ins for both.

/** A merchant's entry or draft, with the text of its file. */
export interface Item<E extends Entry = Entry> {
  merchantId: string;
  entry: E;
  text: string;
}

export interface Draft extends Item {
  file: string;
}

/** A count that is kept in both the folder and the database. If the database's is lower, it has lost commits. */
export interface Mark {
  id: string;
  mark: number;
  /** The journals that were in use beside this one, which an old backup may not know. */
  peers: { id: string; place: string }[];
}

/** Reading throws if the disk does not answer. Writing returns false instead. Either leaves a fault to be taken. */
export interface Folder {
  readMark: (installation: string) => Promise<Mark | null>;
  writeMark: (installation: string, mark: Mark) => Promise<boolean>;
  /** This process's drafts whose store has ended, and those that others have left for `minAgeMs`. */
  listDrafts: (minAgeMs: number) => Promise<Draft[]>;
  /** Makes the draft its merchant's entry. */
  promote: (draft: Draft) => Promise<boolean>;
  discard: (draft: Draft) => Promise<boolean>;
  /** Stops remembering these as this process's own. Any that are still on disk are then found as left drafts. */
  forget: (drafts: Draft[]) => void;
  /** The merchants that have an entry, a few hundred at a time. */
  listEntries: () => AsyncIterable<string[]>;
  readEntry: (merchantId: string) => Promise<Item>;
  /** Null if the entry is anything else. It decrypts nothing. */
  readEnding: (merchantId: string) => Promise<Item | null>;
  /** Leaves the file alone if the entry that it is `replacing` has the very same token. */
  writeEntry: (item: Item, replacing?: Item) => Promise<boolean>;
  /** Puts the entry under the first encryption key, if it is not. */
  reseal: (item: Item) => Promise<void>;
  /** The latest fault since this was last called. */
  takeFault: () => string | undefined;
}

/** The database's row for one journal. */
export interface JournalRow {
  mark: number;
  /** The key that its entries were last encrypted for. */
  keyId: string;
  seenAt: number;
}

export type Saving =
  | { kind: "saved" }
  /** The database no longer needs it. */
  | { kind: "overtaken" }
  | { kind: "refused"; why: string }
  /** The database has no trace of the call that this reply answers. */
  | { kind: "unknown_call" }
  /** A working database could not do it. It may be tried again. */
  | { kind: "failed" };

export interface Database {
  installation: () => Promise<{ uid: string; keyId: string }>;
  journalRow: (id: string) => Promise<JournalRow | null>;
  /** Holds background refreshes until the journals that were in use have been read. */
  awaitJournals: (mark: Mark) => Promise<void>;
  /** Returns null if the database is behind `mark` and has not just been `caughtUp`. */
  raiseMark: (mark: Mark, keyId: string, caughtUp: boolean) => Promise<Mark | null>;
  /** Whether this journal is recorded as lacking tokens that the database has. */
  hasGap: (id: string) => Promise<boolean>;
  /** Records why it does, or with null that it no longer does. */
  recordGap: (id: string, problem: string | null) => Promise<void>;

  lookUp: (merchantIds: string[]) => Promise<(merchantId: string) => Known>;
  /** Each merchant's token or ending, as an entry. */
  currentItems: (merchantIds: string[]) => Promise<Item[]>;
  /** The merchants that have a token or an ending, a few hundred at a time. */
  listMerchants: () => AsyncIterable<string[]>;
  endedSince: (time: number) => Promise<string[]>;

  store: (item: Item<TokenEntry>) => Promise<Saving>;
  /** These two ask `isStillNeeded` again once they hold the merchant's lock. */
  restore: (item: Item<TokenEntry>, isStillNeeded: (known: Known) => boolean) => Promise<Saving>;
  /** Returns the merchant's name if a grant was erased. */
  end: (
    merchantId: string,
    stamp: number,
    isStillNeeded: (known: Known) => boolean,
  ) => Promise<string | null>;
}
