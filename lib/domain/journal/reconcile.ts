import type { Action, Circumstances, Entry, Known, Stamps, TokenEntry } from "./model";

export const NOTHING_KNOWN: Known = { exists: false, token: null, ended: 0 };

/** Decides what to do about one of the journal's files. The files and the SQL only carry out its answer. */
export function reconcile(entry: Entry, known: Known, how: Circumstances): Action {
  if (!known.exists && known.ended === 0) return "ignore";
  switch (entry.kind) {
    case "unreadable":
      // The right key may yet open an entry, so it is never overwritten for this reason alone.
      return how.isDraft ? "discard" : "ignore";
    case "missing":
      return how.isDraft ? "discard" : known.token || known.ended > 0 ? "rewrite" : "ignore";
    case "ending":
      return reconcileEnding(entry.stamp, known, how);
    default:
      return hasEnded(entry, known) ? outdated(how) : reconcileToken(entry, known, how);
  }
}

function outdated({ isDraft }: Circumstances): Action {
  return isDraft ? "discard" : "rewrite";
}

function reconcileEnding(stamp: number, known: Known, how: Circumstances): Action {
  const reconnectedSince = known.token !== null && known.token.stamps.grant > stamp;
  if (known.exists && stamp > known.ended && !reconnectedSince) return "end";
  return stamp >= known.ended && !known.token ? "keep" : outdated(how);
}

function reconcileToken(entry: TokenEntry, known: Known, how: Circumstances): Action {
  const lead = compareWithStored(entry, known);
  switch (entry.kind) {
    case "stamped":
      if (lead === 0) return "keep";
      if (lead < 0) return outdated(how);
      return how.isDraft && isStoredGrant(entry, known) ? "store" : "restore";
    case "new_grant":
      // The database took it, and its entry needs the stamps that it gave.
      if (isStoredGrant(entry, known)) return "rewrite";
      if (lead < 0 || how.wasRefused) return outdated(how);
      return how.isDraft && !how.lostCommits ? "store" : "restore";
    case "unstamped":
      if (lead === 0) return "keep";
      if (how.wasRefused) return "discard";
      // A host's clock may have stepped, so it is never believed against a database that has lost nothing.
      if (lead > 0 && how.lostCommits) return "restore";
      if (how.isDraft) return "store";
      // But it may also be right, and the file could not be read when the database was restored.
      return lead > 0 && known.token ? "ignore" : "rewrite";
  }
}

export function isStoredGrant(entry: TokenEntry, { token }: Known): boolean {
  return token?.grantedAt === entry.grantedAt;
}

function hasEnded(entry: TokenEntry, known: Known): boolean {
  if (!known.exists) return true;
  return !isStoredGrant(entry, known) && known.ended >= stampsOf(entry, known).grant;
}

/** The stamps with which this token is restored. A new grant's were never written down, so it gets its lease's. */
export function stampsOf(entry: TokenEntry, known: Known): Stamps {
  switch (entry.kind) {
    case "stamped":
      return entry.stamps;
    case "new_grant":
      return { grant: entry.leaseStamp, lease: entry.leaseStamp };
    case "unstamped": {
      const storedGrant = isStoredGrant(entry, known) ? known.token?.stamps.grant : undefined;
      return { grant: storedGrant ?? entry.grantedAt, lease: entry.issuedAt };
    }
  }
}

/** Sorts the newest token first, so that a replay does not pass through older ones on its way there. */
export function compareNewestFirst(a: TokenEntry, b: TokenEntry): number {
  const [first, second] = [stampsOf(a, NOTHING_KNOWN), stampsOf(b, NOTHING_KNOWN)];
  return second.grant - first.grant || second.lease - first.lease;
}

/** Whether the merchant has been disconnected or has got another grant since this lease was taken. */
export function isOvertaken(leaseStamp: number, known: Known): boolean {
  return Math.max(known.token?.stamps.grant ?? 0, known.ended) >= leaseStamp;
}

/** Above 0 if the entry's token is newer than the stored one. It is never compared with the merchant's last stamp. */
function compareWithStored(entry: TokenEntry, known: Known): number {
  const stored = known.token;
  if (!stored) return 1;
  if (entry.kind === "unstamped")
    return entry.grantedAt - stored.grantedAt || entry.issuedAt - stored.issuedAt;
  const { grant, lease } = stampsOf(entry, known);
  return isStoredGrant(entry, known) ? lease - stored.stamps.lease : grant > stored.stamps.grant ? 1 : -1;
}
