import pLimit from "p-limit";
import type { Action, Circumstances, Entry, Known, TokenEntry } from "@/lib/domain/journal/model";
import { compareNewestFirst, reconcile } from "@/lib/domain/journal/reconcile";
import type { Database, Draft, Folder, Item, Saving } from "./ports";

/** What reading the journal has done to the database. */
export interface Report {
  saved: number;
  /** Merchants that were disconnected or deleted after the backup, and are disconnected again. */
  ended: string[];
  /** Each merchant whose entry could not be used, with the reason. */
  unsaved: string[];
}

/** Few enough to leave database connections for serving, and enough to keep the disk busy. */
const ENTRIES_AT_ONCE = 4;

const UNREADABLE = 'its entry is damaged, or needs another key. Add that key, and run "gangway take-over"';

const MAY_BE_NEWER =
  'it may be newer than the stored token. If the database was restored, run "gangway take-over"';

const isEnding = ({ entry }: Item): boolean => entry.kind === "ending";
const idsOf = (items: Item[]): string[] => items.map(({ merchantId }) => merchantId);
const hasToken = (item: Item): item is Item<TokenEntry> => "grantedAt" in item.entry;

/** Carries out what `reconcile` decides, for one round of the keeper. */
export class Reconciler {
  readonly report: Report = { saved: 0, ended: [], unsaved: [] };
  /** What was put in each merchant's place. */
  readonly written = new Map<string, Entry>();
  /** Drafts with a token that the database lacks and will not take. They are kept for a later attempt. */
  private readonly unsavable: (Draft & Item<TokenEntry>)[] = [];

  constructor(
    private readonly folder: Folder,
    private readonly database: Database,
    /** The files of the drafts that the database has turned down. */
    private readonly refused: Set<string>,
    /** Whether the database is known to have lost commits, and whether it even may have. */
    private readonly doubt: { isBehind: boolean; mayBeBehind: boolean },
    /** Called between reading tokens from the database and writing them as entries. If it returns false, they are not. */
    private readonly beforeRewriting: () => Promise<boolean>,
  ) {}

  /** Gives the database what it lacks of these drafts. Endings come first, so that no ended grant returns. */
  async replayDrafts(drafts: Draft[], withEntries: boolean): Promise<void> {
    await this.replayEach(drafts.filter(isEnding));
    if (withEntries)
      for await (const ids of this.folder.listEntries()) {
        const endings = await Promise.all(ids.map((id) => this.folder.readEnding(id)));
        await this.replayEach(endings.filter((item) => item !== null));
      }
    const tokens: Item[] = drafts;
    await this.replayEach(tokens.filter(hasToken).sort((a, b) => compareNewestFirst(a.entry, b.entry)));
  }

  /** Makes each draft that the database has its merchant's entry, and removes those that are of no more use. */
  async settleDrafts(drafts: Draft[]): Promise<void> {
    const knownOf = await this.database.lookUp(idsOf(drafts));
    const decided = drafts.map((draft) => ({ draft, action: this.decide(draft, knownOf(draft.merchantId)) }));
    const those = (wanted: Action): Draft[] =>
      decided.filter(({ action }) => action === wanted).map(({ draft }) => draft);
    const rewritten = await this.rewrite(idsOf(those("rewrite")));
    const spent = [
      ...those("discard"),
      ...those("rewrite").filter(({ merchantId }) => rewritten.has(merchantId)),
    ];
    await Promise.all([
      ...those("keep").map(async (draft) => {
        if (await this.folder.promote(draft)) this.written.set(draft.merchantId, draft.entry);
      }),
      ...spent.map(async (draft) => {
        if (await this.folder.discard(draft)) this.refused.delete(draft.file);
      }),
    ]);
    for (const draft of this.unsavable) await this.keepIfNewest(draft);
  }

  private async keepIfNewest(draft: Draft & Item<TokenEntry>): Promise<unknown> {
    const present = await this.folder.readEntry(draft.merchantId);
    const isOlder = hasToken(present) && compareNewestFirst(present.entry, draft.entry) < 0;
    return isOlder ? this.folder.discard(draft) : this.folder.promote(draft);
  }

  /** Compares these merchants' entries with the database, and corrects whichever is behind. */
  async checkEntries(merchantIds: string[]): Promise<void> {
    if (merchantIds.length === 0) return;
    const items = await Promise.all(merchantIds.map((id) => this.folder.readEntry(id)));
    const knownOf = await this.database.lookUp(merchantIds);
    const outdated = new Map<string, Item>();
    await pLimit(ENTRIES_AT_ONCE).map(items, async (item) => {
      const known = knownOf(item.merchantId);
      const action = this.decide(item, known);
      if (action === "rewrite") return void outdated.set(item.merchantId, item);
      if (action === "ignore") return this.explainIgnored(item, known);
      await this.replay(item, known);
      await this.folder.reseal(item);
    });
    await this.rewrite([...outdated.keys()], outdated);
  }

  private async replayEach(items: Item[]): Promise<void> {
    if (items.length === 0) return;
    const knownOf = await this.database.lookUp(idsOf(items));
    for (const item of items) await this.replay(item, knownOf(item.merchantId));
  }

  private async replay(item: Item, known: Known, lostCommits?: true): Promise<void> {
    const action = this.decide(item, known, lostCommits);
    const isStillNeeded = (latest: Known): boolean => this.decide(item, latest, lostCommits) === action;
    if (action === "end" && item.entry.kind === "ending") {
      const name = await this.database.end(item.merchantId, item.entry.stamp, isStillNeeded);
      if (name !== null) this.report.ended.push(`${item.merchantId} (${name})`);
    } else if (action === "restore" && hasToken(item)) {
      this.noteSaving(item, await this.database.restore(item, isStillNeeded));
    } else if (action === "store" && hasToken(item)) {
      const saving = await this.database.store(item);
      // A call that the database has no trace of shows that it lost commits, whatever its mark says.
      if (saving.kind === "unknown_call" && !lostCommits) return this.replay(item, known, true);
      this.noteSaving(item, saving.kind === "refused" ? { kind: "overtaken" } : saving);
    }
  }

  private noteSaving(item: Item<TokenEntry>, saving: Saving): void {
    if (saving.kind === "saved") return void this.report.saved++;
    if (saving.kind === "failed") return this.noteUnsaved(item, "the database refused its tokens");
    if (saving.kind === "refused") this.noteUnsaved(item, saving.why);
    if (!("file" in item)) return;
    const draft = item as Draft & Item<TokenEntry>;
    // Stamps say by themselves whether a token is overtaken. Without them, only the database's answer does.
    if (item.entry.kind !== "stamped") this.refused.add(draft.file);
    else if (saving.kind === "refused") this.unsavable.push(draft);
  }

  private explainIgnored(item: Item, known: Known): void {
    if (hasToken(item)) this.noteUnsaved(item, known.exists ? MAY_BE_NEWER : "not in this database");
    else if (known.exists && item.entry.kind === "unreadable")
      this.report.unsaved.push(`${item.merchantId}: ${UNREADABLE}`);
  }

  private noteUnsaved({ merchantId, entry }: Item<TokenEntry>, why: string): void {
    this.report.unsaved.push(`${merchantId} (merchant ID ${entry.account ?? "unknown"}): ${why}`);
  }

  /** Returns the merchants whose entry is now what the database has. */
  private async rewrite(merchantIds: string[], replacing?: Map<string, Item>): Promise<Set<string>> {
    const done = new Set<string>();
    const items = merchantIds.length > 0 ? await this.database.currentItems(merchantIds) : [];
    if (items.length === 0 || !(await this.beforeRewriting())) return done;
    for (const item of items) {
      if (!(await this.folder.writeEntry(item, replacing?.get(item.merchantId)))) continue;
      this.written.set(item.merchantId, item.entry);
      done.add(item.merchantId);
    }
    return done;
  }

  private decide(item: Item | Draft, known: Known, lostCommits?: true): Action {
    const how: Circumstances =
      "file" in item
        ? {
            isDraft: true,
            wasRefused: this.refused.has(item.file),
            lostCommits: lostCommits ?? this.doubt.isBehind,
          }
        : { isDraft: false, wasRefused: false, lostCommits: this.doubt.mayBeBehind };
    return reconcile(item.entry, known, how);
  }
}
