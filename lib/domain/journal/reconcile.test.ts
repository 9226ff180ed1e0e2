// What the stories in test/journal have no part for: format 3's entries, strangers, and files that do not open.
import { expect, test } from "vitest";
import type { Known } from "./model";
import { NOTHING_KNOWN, reconcile } from "./reconcile";

const connected: Known = {
  exists: true,
  ended: 0,
  token: { grantedAt: 100, issuedAt: 200, stamps: { grant: 101, lease: 199 } },
};
const disconnected: Known = { exists: true, ended: 300, token: null };
const old = (grantedAt: number, issuedAt: number) => ({
  kind: "unstamped",
  account: null,
  grantedAt,
  issuedAt,
});

test.each([
  // The actions are for: an entry, a draft, and each again after the database has lost commits.
  ["format 3, the stored token", old(100, 200), connected, "keep keep keep keep"],
  ["format 3, later by a host's clock", old(100, 250), connected, "ignore store restore restore"],
  ["format 3, earlier by a host's clock", old(100, 150), connected, "rewrite store rewrite store"],
  [
    "format 3, a grant from before the ending",
    old(100, 400),
    disconnected,
    "rewrite discard rewrite discard",
  ],
  ["format 3, a grant dated after the ending", old(400, 400), disconnected, "rewrite store restore restore"],
  [
    "an ending that a grant of format 3 is dated before",
    { kind: "ending", stamp: 300 },
    { ...connected, ended: 300 },
    "rewrite discard rewrite discard",
  ],
  ["another installation's", old(100, 200), NOTHING_KNOWN, "ignore ignore ignore ignore"],
  ["a file that does not open", { kind: "unreadable" }, connected, "ignore discard ignore discard"],
  ["an empty file", { kind: "missing" }, connected, "rewrite discard rewrite discard"],
])("%s", (_, entry, known, expected) => {
  const actions = [false, true].flatMap((lostCommits) =>
    [false, true].map((isDraft) => reconcile(entry, known, { isDraft, lostCommits, wasRefused: false })),
  );
  expect(actions.join(" ")).toBe(expected);
});

test("a new grant that was stored is journaled, though a retry of its store was turned down", () => {
  const entry = { kind: "new_grant", account: null, grantedAt: 100, issuedAt: 100, leaseStamp: 99 } as const;
  expect(reconcile(entry, connected, { isDraft: true, lostCommits: false, wasRefused: true })).toBe(
    "rewrite",
  );
});
