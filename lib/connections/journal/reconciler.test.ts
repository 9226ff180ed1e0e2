import { expect, test } from "vitest";
import { Files, itemOf, Postgres, replyOf } from "@/test/journal/model";
import { Reconciler } from "./reconciler";

const atOnce = async () => {};
const token = (lease: number) =>
  itemOf(
    "a",
    { kind: "stamped", account: null, grantedAt: 1, issuedAt: 1, stamps: { grant: 1, lease } },
    { grant: 1, token: lease },
  );

test.each([
  [2, 4],
  [5, 5],
])(
  "of the tokens that the database will not take, the newest stays: with the entry at %i it is %i",
  async (entry, kept) => {
    const files = new Files();
    files.entries.set("a", token(entry));
    for (const lease of [3, 4]) files.drafts.set(`${lease}`, { ...token(lease), file: `${lease}` });
    const database = {
      ...new Postgres(["a"], () => {}).port(atOnce),
      restore: async () => ({ kind: "refused", why: "taken" }) as const,
    };
    const doubt = { isBehind: true, mayBeBehind: true };
    const reconciler = new Reconciler(files.port(atOnce), database, new Set(), doubt, async () => true);
    const drafts = [...files.drafts.values()];
    await reconciler.replayDrafts(drafts, true);
    await reconciler.settleDrafts(drafts);
    expect(files.items().map((item) => replyOf(item).token)).toEqual([kept]);
  },
);
