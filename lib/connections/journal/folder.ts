import path from "node:path";
import { parseObject } from "@/lib/cybersource/json";
import { messageOf } from "@/lib/domain/errors";
import { isId } from "@/lib/domain/input";
import { HOUR } from "@/lib/domain/time";
import { config, type Config } from "@/lib/platform/config";
import { log } from "@/lib/platform/log";
import { StalledDiskError, type Disk } from "@/lib/vault/disk";
import { open, seal } from "@/lib/vault/seal";
import { holdsTokenOf, isEndingText, openReply, parseItem } from "./entry-format";
import { findMarkedFolder, newFolder } from "./locate-folder";
import type { Draft, Folder, Item, Mark } from "./ports";

/** Format 3 wrote to both in turn. New drafts go to the first. */
const DRAFT_FOLDERS = ["drafts-a", "drafts-b"] as const;

const markName = (installation: string): string => `mark-${installation}`;

const isUnderFirstKey = (text: string): boolean => text.startsWith(`v1.${config().encryptionKeys[0]?.id}.`);

/** The journal's files: `mark-<installation>`, `drafts-a/<merchant>.<time>.<name>` and `grants/<xx>/<merchant>`. */
export class JournalFolder implements Folder {
  private root: string;
  private locatedFor: string | undefined;
  /** This process's drafts, by file. One is `busy` while its reply is on its way to the database. */
  private readonly own = new Map<string, { draft: Draft; busy: boolean }>();
  private readonly newestOwn = new Map<string, Draft>();
  /** The files of own drafts that the disk did not take. Such a file may exist, and be empty. */
  private readonly unwritten = new Set<string>();
  private fault: string | undefined;

  constructor(
    private readonly disk: Disk,
    private readonly settings: Config,
  ) {
    this.root = newFolder(settings);
  }

  /** Looks for this installation's folder, which may have the name of an earlier client ID. A restore can bring another installation. */
  async locate(installation: string): Promise<void> {
    if (this.locatedFor === installation) return;
    this.root =
      (await this.noteFault(findMarkedFolder(this.disk, this.settings, markName(installation)))) ?? this.root;
    this.locatedFor = installation;
  }

  /** Whether the journal was begun under another client ID than the older one in the settings. */
  async isOfAnotherClient(installation: string): Promise<boolean> {
    await this.locate(installation);
    return this.root !== newFolder(this.settings);
  }

  /** Takes note of a draft. `writeDraft` puts it on disk. */
  beginDraft(item: Item, name: string): Draft {
    const file = path.join(this.root, DRAFT_FOLDERS[0], `${item.merchantId}.${Date.now()}.${name}`);
    const draft = { ...item, file };
    this.own.set(file, { draft, busy: true });
    return draft;
  }

  async writeDraft({ file, text }: Draft): Promise<boolean> {
    const written = await this.succeeds(this.disk.run("write", file, text));
    if (written) this.unwritten.delete(file);
    else if (this.own.has(file)) this.unwritten.add(file);
    return written;
  }

  flushDraft({ file }: Draft): Promise<boolean> {
    return this.succeeds(this.disk.run("flush", file));
  }

  /** Hands the draft to the keeper's next round. */
  finishDraft(draft: Draft): void {
    this.own.set(draft.file, { draft, busy: false });
    this.newestOwn.set(draft.merchantId, draft);
  }

  /** This process's latest draft for the merchant, if it has not become the entry yet. */
  newestDraft(merchantId: string): Draft | undefined {
    return this.newestOwn.get(merchantId);
  }

  async listDrafts(minAgeMs: number): Promise<Draft[]> {
    const own = this.finishedDrafts();
    try {
      return [...(await this.readLeftDrafts(minAgeMs)), ...own];
    } catch (error) {
      this.forget(own);
      throw error;
    }
  }

  forget(drafts: Draft[]): void {
    for (const draft of drafts) {
      this.own.delete(draft.file);
      this.unwritten.delete(draft.file);
      if (this.newestOwn.get(draft.merchantId) === draft) this.newestOwn.delete(draft.merchantId);
    }
  }

  async promote(draft: Draft): Promise<boolean> {
    if (this.unwritten.has(draft.file)) return (await this.discard(draft)) && this.writeEntry(draft);
    return this.succeeds(this.disk.run("move", draft.file, this.entryPath(draft.merchantId)));
  }

  discard({ file }: Draft): Promise<boolean> {
    return this.succeeds(this.disk.run("remove", file));
  }

  async readMark(installation: string): Promise<Mark | null> {
    try {
      await this.locate(installation);
      const text = await this.noteFault(this.disk.run("read", this.markPath(installation)));
      return parseObject(text ?? "") as Mark | null;
    } catch (error) {
      // No round gets as far as the drafts while this fails, and they must not pile up in memory.
      this.forget(this.finishedDrafts());
      throw error;
    }
  }

  writeMark(installation: string, mark: Mark): Promise<boolean> {
    return this.overwrite(this.markPath(installation), JSON.stringify(mark));
  }

  async *listEntries(): AsyncIterable<string[]> {
    for (const folder of await this.namesIn("grants")) {
      if (!/^[0-9a-f]{2}$/.test(folder)) continue;
      yield (await this.namesIn("grants", folder)).filter(isId);
    }
  }

  async isEmpty(): Promise<boolean> {
    return (await this.namesIn("grants")).length === 0;
  }

  async readEntry(merchantId: string): Promise<Item> {
    return parseItem(merchantId, await this.textOf(this.entryPath(merchantId)));
  }

  async readEnding(merchantId: string): Promise<Item | null> {
    const text = await this.textOf(this.entryPath(merchantId));
    return isEndingText(text) ? parseItem(merchantId, text) : null;
  }

  async writeEntry(item: Item, replacing?: Item): Promise<boolean> {
    const file = this.entryPath(item.merchantId);
    if (item.entry.kind === "ending") return this.overwrite(file, item.text);
    if (replacing && isUnderFirstKey(replacing.text) && holdsTokenOf(replacing, openReply(item))) return true;
    return this.succeeds(this.disk.run("replace", file, item.text));
  }

  async reseal({ merchantId, text }: Item): Promise<void> {
    if (isEndingText(text) || isUnderFirstKey(text)) return;
    const file = this.entryPath(merchantId);
    const resealed = seal("journal", merchantId, open("journal", merchantId, text));
    if ((await this.textOf(file)) === text) await this.succeeds(this.disk.run("replace", file, resealed));
  }

  takeFault(): string | undefined {
    const { fault } = this;
    this.fault = undefined;
    return fault;
  }

  private finishedDrafts(): Draft[] {
    return [...this.own.values()].filter(({ busy }) => !busy).map(({ draft }) => draft);
  }

  private async readLeftDrafts(minAgeMs: number): Promise<Draft[]> {
    const drafts: Draft[] = [];
    for (const folder of DRAFT_FOLDERS)
      for (const name of await this.namesIn(folder)) {
        const file = path.join(this.root, folder, name);
        const [merchantId = "", writtenAt] = name.split(".");
        // The name has its writer's time, which may be ahead of ours.
        const ageMs = Math.abs(Date.now() - Number(writtenAt));
        if (this.own.has(file) || !isId(merchantId) || ageMs < minAgeMs) continue;
        const item = parseItem(merchantId, await this.textOf(file));
        const mayBeHalfWritten = ["missing", "unreadable"].includes(item.entry.kind) && ageMs < HOUR;
        if (!mayBeHalfWritten) drafts.push({ ...item, file });
      }
    return drafts;
  }

  /** A full disk has no room for a second file, but a short text fits into the old one. */
  private overwrite(file: string, text: string): Promise<boolean> {
    const replaced = this.noteFault(this.disk.run("replace", file, text));
    return this.succeeds(replaced.catch(() => this.disk.run("write", file, text)));
  }

  /** One file that cannot be read counts as damaged, so that it does not hold up all the others. */
  private async textOf(file: string): Promise<string> {
    try {
      return (await this.noteFault(this.disk.run("read", file))) ?? "";
    } catch (error) {
      if (error instanceof StalledDiskError) throw error;
      return "unreadable";
    }
  }

  private namesIn(...folders: string[]): Promise<string[]> {
    return this.noteFault(this.disk.run("list", path.join(this.root, ...folders)));
  }

  private async noteFault<T>(request: Promise<T>): Promise<T> {
    try {
      return await request;
    } catch (err) {
      if (!this.fault) log().error({ err }, "the grant journal cannot be written");
      this.fault = messageOf(err);
      throw err;
    }
  }

  private succeeds(request: Promise<unknown>): Promise<boolean> {
    return this.noteFault(request).then(
      () => true,
      () => false,
    );
  }

  private markPath(installation: string): string {
    return path.join(this.root, markName(installation));
  }

  private entryPath(merchantId: string): string {
    return path.join(this.root, "grants", merchantId.slice(-2), merchantId);
  }
}
