// Stand-ins for PostgreSQL and the disk. Each takes a step before it acts, where the test may switch tasks or crash.
import type { Database, Draft, Folder, Item, Mark } from "@/lib/connections/journal/ports";
import type { Entry, Known, TokenEntry } from "@/lib/domain/journal/model";
import { isOvertaken, stampsOf } from "@/lib/domain/journal/reconcile";

export type Step = () => Promise<void>;

/** What a file's text stands for. Grants and tokens are numbered, and `attempt` names an exchange or an adoption. */
export interface Reply {
  token: number;
  grant: number;
  attempt?: { id: number; way: "exchange" | "adoption"; endings: number };
}

export interface Row {
  exists: boolean;
  token: (NonNullable<Known["token"]> & { reply: Reply }) | null;
  ended: number;
  endings: number;
  lastStamp: number;
}

export const itemOf = (merchantId: string, entry: Entry, reply?: Reply): Item => ({
  merchantId,
  entry,
  text: JSON.stringify(reply ?? null),
});
export const replyOf = ({ text }: Item): Reply => JSON.parse(text);

export class Postgres {
  clock = 1_000_000;
  data = {
    rows: {} as Record<string, Row>,
    attempts: {} as Record<number, "open" | "connected">,
    journals: {} as Record<string, { mark: number; problem: string | null }>,
  };

  constructor(
    merchants: string[],
    /** Told of each change to a merchant's token, and of whether the journal made it. */
    private readonly observe: (
      id: string,
      how: "ordinary" | "store" | "restore" | "end",
      reply?: Reply,
    ) => void,
  ) {
    for (const id of merchants)
      this.data.rows[id] = { exists: true, token: null, ended: 0, endings: 0, lastStamp: 0 };
  }

  /** As the triggers give it. */
  stamp(row: Row) {
    return (row.lastStamp = Math.max(this.clock, row.lastStamp + 1));
  }

  endGrant(row: Row) {
    Object.assign(row, { token: null, ended: this.stamp(row), endings: row.endings + 1 });
  }

  /** The ordinary store, with the checks that each way makes under the merchant's lock. */
  store(item: Item<TokenEntry>, how: "ordinary" | "store") {
    const [row, reply, { entry }] = [this.data.rows[item.merchantId], replyOf(item), item];
    const { attempt } = reply;
    if (!row.exists) return "overtaken";
    if (entry.kind === "stamped") {
      if (row.token?.grantedAt !== entry.grantedAt || row.token.stamps.lease >= entry.stamps.lease)
        return "overtaken";
      row.token = {
        ...row.token,
        issuedAt: entry.issuedAt,
        stamps: { ...row.token.stamps, lease: entry.stamps.lease },
        reply,
      };
      row.lastStamp = Math.max(row.lastStamp, entry.stamps.lease);
    } else {
      if (attempt.way === "exchange" && !this.data.attempts[attempt.id]) return "unknown_call";
      // A disconnection withdraws the link that an exchange came by.
      const isLinkOpen = this.data.attempts[attempt.id] === "open" && row.endings === attempt.endings;
      if (attempt.way === "exchange" && !isLinkOpen) return "overtaken";
      if ((attempt.way === "adoption" || how === "store") && isOvertaken(entry.leaseStamp, row))
        return "overtaken";
      this.data.attempts[attempt.id] = "connected";
      const stamp = how === "store" ? entry.leaseStamp : this.stamp(row);
      row.lastStamp = Math.max(row.lastStamp, stamp);
      row.token = {
        grantedAt: entry.grantedAt,
        issuedAt: entry.issuedAt,
        stamps: { grant: stamp, lease: stamp },
        reply,
      };
    }
    this.observe(item.merchantId, how, reply);
    return "saved";
  }

  /** As one process sees it. */
  port(step: Step): Database {
    const at =
      <Values extends unknown[], T>(work: (...values: Values) => T) =>
      async (...values: Values) => (await step(), work(...values));
    const all = () => Object.keys(this.data.rows);
    const itemsOf = (id: string): Item[] => {
      const { token, ended } = this.data.rows[id];
      if (token)
        return [itemOf(id, { kind: "stamped", account: null, ...structuredClone(token) }, token.reply)];
      return ended > 0 ? [itemOf(id, { kind: "ending", stamp: ended })] : [];
    };
    return {
      installation: at(() => ({ uid: "", keyId: "" })),
      journalRow: at((id: string) =>
        this.data.journals[id] ? { ...this.data.journals[id], keyId: "", seenAt: 0 } : null,
      ),
      awaitJournals: at(() => {}),
      raiseMark: at(({ id, mark }: Mark, _: string, caughtUp: boolean) => {
        const row = this.data.journals[id];
        if (!caughtUp && !(row?.mark >= mark)) return null;
        this.data.journals[id] = { problem: null, ...row, mark: Math.max(row?.mark ?? 0, mark) + 1 };
        return { id, mark: this.data.journals[id].mark, peers: [] };
      }),
      hasGap: at((id: string) => Boolean(this.data.journals[id]?.problem)),
      recordGap: at(
        (id: string, problem: string | null) =>
          void (this.data.journals[id] = { mark: 0, ...this.data.journals[id], problem }),
      ),
      lookUp: at(() => {
        const rows = structuredClone(this.data.rows);
        return (id: string) => rows[id];
      }),
      currentItems: at((ids: string[]) => ids.flatMap(itemsOf)),
      listMerchants: async function* () {
        yield all();
      },
      endedSince: at(() => all().filter((id) => this.data.rows[id].ended > 0)),
      store: at((item: Item<TokenEntry>) => ({ kind: this.store(item, "store") })),
      restore: at((item: Item<TokenEntry>, isStillNeeded) => {
        const [row, { grantedAt, issuedAt }] = [this.data.rows[item.merchantId], item.entry];
        if (!isStillNeeded(row)) return { kind: "overtaken" };
        row.token = { grantedAt, issuedAt, stamps: stampsOf(item.entry, row), reply: replyOf(item) };
        row.lastStamp = Math.max(row.lastStamp, row.token.stamps.lease);
        this.observe(item.merchantId, "restore", replyOf(item));
        return { kind: "saved" };
      }),
      end: at((id: string, stamp: number, isStillNeeded) => {
        const row = this.data.rows[id];
        if (!isStillNeeded(row)) return null;
        this.endGrant(row);
        Object.assign(row, { ended: stamp, lastStamp: Math.max(row.lastStamp, stamp) });
        this.observe(id, "end");
        return id;
      }),
    };
  }
}

export class Files {
  isFull = false;
  mark: Mark | null = null;
  readonly entries = new Map<string, Item>();
  readonly drafts = new Map<string, Draft>();
  /** The drafts whose process is still storing them. */
  readonly busy = new Set<string>();

  items() {
    return [...this.entries.values(), ...this.drafts.values()];
  }

  /** As one process sees them. */
  port(step: Step): Folder & { writeDraft: (draft: Draft) => Promise<boolean> } {
    let fault: string | undefined;
    const at =
      <Values extends unknown[], T>(work: (...values: Values) => T) =>
      async (...values: Values) => (await step(), work(...values));
    // A short text can replace a file on a full disk, but nothing can be added.
    const put = (write: () => unknown, fits = false) => {
      if (this.isFull) fault = "no space left on device";
      if (this.isFull && !fits) return false;
      write();
      return true;
    };
    const entries = this.entries;
    return {
      readMark: at(() => this.mark),
      writeMark: at((_: string, mark: Mark) => put(() => (this.mark = mark), this.mark !== null)),
      writeDraft: at((draft: Draft) => put(() => this.drafts.set(draft.file, draft))),
      listDrafts: at(() => [...this.drafts.values()].filter(({ file }) => !this.busy.has(file))),
      promote: at(({ file, ...item }: Draft) => {
        if (this.drafts.delete(file)) entries.set(item.merchantId, item);
        return true;
      }),
      discard: at(({ file }: Draft) => (this.drafts.delete(file), true)),
      forget: () => {},
      listEntries: async function* () {
        yield [...entries.keys()];
      },
      readEntry: at((id: string) => entries.get(id) ?? itemOf(id, { kind: "missing" })),
      readEnding: at((id: string) => (entries.get(id)?.entry.kind === "ending" ? entries.get(id) : null)),
      writeEntry: at((item: Item) =>
        put(
          () => entries.set(item.merchantId, item),
          item.entry.kind === "ending" && entries.has(item.merchantId),
        ),
      ),
      reseal: async () => {},
      takeFault: () => [fault, (fault = undefined)][0],
    };
  }
}
