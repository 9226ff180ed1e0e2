import type { Entry } from "@/lib/domain/journal/model";
import { reconcile } from "@/lib/domain/journal/reconcile";
import { SECOND } from "@/lib/domain/time";
import type { Database, Draft, Folder, Mark } from "./ports";
import { Reconciler, type Report } from "./reconciler";

export interface RoundOptions {
  /** Compare every entry with the database, even if it shows no sign of having lost commits. */
  readAll?: boolean;
  /** Another process's drafts are left to it for this long. */
  minAgeMs?: number;
}

/** A disk that keeps failing must not have every token read again and again, so repairs take a tenth of the time at most. */
const REST_PER_REPAIR = 10;
const MIN_REST_AFTER_REPAIR_MS = 2 * SECOND;

/** Keeps one journal and the database in step. Each running process plays a round every two seconds. */
export class JournalKeeper {
  private mark: Mark;
  /** The database has lost commits, and this journal has not been read through since. */
  private isBehind = false;
  /** Why the journal may lack tokens that the database has. */
  private gap: string | undefined;
  private nextRepairAt = 0;
  private readonly refused = new Set<string>();
  private lastWritten = new Map<string, Entry>();

  constructor(
    private readonly folder: Folder,
    private readonly database: Database,
    /** The journal's ID, unless its folder already has one. */
    newId: string,
    /** Milliseconds, for how long something takes. */
    private readonly elapsed: () => number,
  ) {
    this.mark = { id: newId, mark: 0, peers: [] };
  }

  /** The mark that shows at once, between rounds, that the database has gone back. A failing disk holds nothing up. */
  markToWatch(): Mark | undefined {
    return this.isBehind && this.gap ? undefined : this.mark;
  }

  isCatchingUp(): boolean {
    return this.isBehind;
  }

  /** The database turned this draft's reply down, so it must not be offered again. */
  noteRefused(file: string): void {
    this.refused.add(file);
  }

  async playRound({ readAll = false, minAgeMs = 0 }: RoundOptions = {}): Promise<Report> {
    try {
      return await this.bringIntoStep(readAll, minAgeMs);
    } finally {
      this.gap = this.folder.takeFault() ?? this.gap;
      if (this.gap) await this.database.recordGap(this.mark.id, this.gap);
    }
  }

  /**
   * The mark is raised after the database is seen to have something, and before that becomes an entry. So a database
   * that still has the mark has all that the entries say, and only one that lacks it needs every entry read.
   */
  private async bringIntoStep(readAll: boolean, minAgeMs: number): Promise<Report> {
    const { uid, keyId } = await this.database.installation();
    // This comes before the disk is asked, in case the disk does not answer.
    await this.noticeLostCommits();
    await this.readMark(uid);
    const row = await this.noticeLostCommits();
    // A folder with no mark cannot say how far the database had come.
    const mayBeBehind = this.isBehind || readAll || this.mark.mark === 0;
    const withEntries = mayBeBehind || row?.keyId !== keyId;
    // While every entry is being read, the mark must not yet say that this has been done.
    let isReadingEntries = withEntries;
    const beforeRewriting = async (): Promise<boolean> =>
      isReadingEntries || (await this.raiseMark(uid, keyId, false)) !== "behind";
    const doubt = { isBehind: this.isBehind, mayBeBehind };
    const reconciler = new Reconciler(this.folder, this.database, this.refused, doubt, beforeRewriting);

    const drafts = await this.folder.listDrafts(withEntries ? 0 : minAgeMs);
    try {
      await reconciler.replayDrafts(drafts, withEntries);
      if (withEntries) for await (const ids of this.folder.listEntries()) await reconciler.checkEntries(ids);
      isReadingEntries = false;
      const raised = await this.raiseMark(uid, keyId, withEntries);
      if (raised === "behind") return reconciler.report;
      if (raised === "written") await reconciler.settleDrafts(drafts);
    } finally {
      this.folder.forget(drafts);
    }
    await reconciler.checkEntries(await this.findOvertaken(drafts));
    await reconciler.checkEntries(await this.database.endedSince(row?.seenAt ?? Infinity));
    this.lastWritten = reconciler.written;
    await this.repairGap(reconciler);
    return reconciler.report;
  }

  private async raiseMark(
    installation: string,
    keyId: string,
    caughtUp: boolean,
  ): Promise<"behind" | "written" | "unwritten"> {
    const raised = await this.database.raiseMark(this.mark, keyId, caughtUp);
    if (!raised) return "behind";
    this.mark = raised;
    this.isBehind = false;
    return (await this.folder.writeMark(installation, raised)) ? "written" : "unwritten";
  }

  /** Processes that share the folder share its mark. */
  private async readMark(installation: string): Promise<void> {
    const found = await this.folder.readMark(installation);
    if (found && (found.id !== this.mark.id || found.mark > this.mark.mark)) this.mark = found;
  }

  private async noticeLostCommits(): ReturnType<Database["journalRow"]> {
    const row = await this.database.journalRow(this.mark.id);
    if (!this.isBehind && this.mark.mark > (row?.mark ?? 0)) {
      await this.database.awaitJournals(this.mark);
      this.isBehind = true;
    }
    return row;
  }

  /** Of the entries that the last round wrote, those that may have replaced a newer one from another process. */
  private async findOvertaken(justSettled: Draft[]): Promise<string[]> {
    const settled = new Set(justSettled.map(({ merchantId }) => merchantId));
    const written = [...this.lastWritten].filter(([merchantId]) => !settled.has(merchantId));
    const knownOf = await this.database.lookUp(written.map(([merchantId]) => merchantId));
    const asEntry = { isDraft: false, wasRefused: false, lostCommits: false };
    return written
      .filter(([id, entry]) => reconcile(entry, knownOf(id), asEntry) !== "keep")
      .map(([id]) => id);
  }

  /** Once the disk works again, writes the tokens and endings that the database got meanwhile. */
  private async repairGap(reconciler: Reconciler): Promise<void> {
    if (this.hasNewFault() || this.elapsed() < this.nextRepairAt) return;
    if (!this.gap && !(await this.database.hasGap(this.mark.id))) return;
    const began = this.elapsed();
    try {
      for await (const ids of this.database.listMerchants()) await reconciler.checkEntries(ids);
      if (this.hasNewFault()) return;
      await this.database.recordGap(this.mark.id, null);
      this.gap = undefined;
    } finally {
      this.nextRepairAt =
        this.elapsed() + Math.max(MIN_REST_AFTER_REPAIR_MS, REST_PER_REPAIR * (this.elapsed() - began));
    }
  }

  private hasNewFault(): boolean {
    const fault = this.folder.takeFault();
    this.gap = fault ?? this.gap;
    return fault !== undefined;
  }
}
