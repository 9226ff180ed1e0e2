import type { Known } from "@/lib/domain/journal/model";
import { isStoredGrant, reconcile, stampsOf } from "@/lib/domain/journal/reconcile";
import { log } from "@/lib/platform/log";
import { isStandby } from "@/lib/platform/standby";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import { StalledDiskError } from "@/lib/vault/disk";
import { endingItem, holdsTokenOf, openReply, replyItem, type Reply } from "./entry-format";
import type { JournalFolder } from "./folder";
import type { JournalKeeper } from "./keeper";
import type { Draft, Item } from "./ports";
import { lookUp } from "./stored-tokens";

/** The longest that a request waits for the journal's disk. */
const DISK_DEADLINE_MS = 250;

/** A reply on its way to the journal. */
export interface Writing {
  /** Whether the disk took it. */
  written: Promise<boolean>;
  /** For a reply that the database has not taken: writes it again if need be, and makes it outlive a power cut. */
  secure: () => Promise<boolean>;
  /** The store has ended. A reply that the database `refused` is discarded. */
  finish: (refused: boolean) => void;
}

/** The journal as the code that gets tokens and ends grants uses it. Nothing here throws because of the disk. */
export class Journal {
  constructor(
    readonly folder: JournalFolder,
    readonly keeper: JournalKeeper,
  ) {}

  /** Starts to write a reply, and returns at once. */
  write(reply: Reply): Writing {
    const draft = this.folder.beginDraft(replyItem(reply), reply.claim.id);
    const written = this.folder.writeDraft(draft);
    return {
      written,
      secure: async () =>
        ((await written) || (await this.folder.writeDraft(draft))) && this.folder.flushDraft(draft),
      finish: (refused) => {
        // A refresh's stamps say by themselves whether it was overtaken, or the database has gone back.
        if (refused && draft.entry.kind !== "stamped") this.keeper.noteRefused(draft.file);
        this.folder.finishDraft(draft);
      },
    };
  }

  /** For a stored refresh that returned the token that was sent. It is written only if this journal lacks it. */
  writeUnlessHeld(reply: Reply): void {
    // A draft does not count as holding it, because this refresh has just outdated that draft.
    const work = this.readEntry(reply.claim.merchantId).then(
      (item) => (item && holdsTokenOf(item, reply)) || this.write(reply).finish(false),
    );
    finishBeforeExit(work).catch((err: unknown) => log().error({ err }, "could not journal a token"));
  }

  /** Call this once a disconnection or a deletion is committed, so that no restore brings the grant back. */
  async writeEnding(merchantId: string): Promise<void> {
    if (isStandby()) return;
    const { ended } = (await lookUp([merchantId]))(merchantId);
    if (ended === 0) return;
    const draft: Draft = this.folder.beginDraft(endingItem(merchantId, ended), "ended");
    const written = this.folder.writeDraft(draft).then((ok) => ok && this.folder.flushDraft(draft));
    this.folder.finishDraft(draft);
    await waitAtMost(written, DISK_DEADLINE_MS);
  }

  /**
   * The stored grant's newer refresh token, if the database has just lost it. Only a caller who cannot wait for the
   * keeper's next round needs the entry read, `fromDisk`.
   */
  async findNewerToken(
    merchantId: string,
    known: Known,
    fromDisk: boolean,
  ): Promise<{ token: string; stamp: number } | null> {
    const item =
      this.folder.newestDraft(merchantId) ??
      (fromDisk ? await waitAtMost(this.readEntry(merchantId), DISK_DEADLINE_MS) : undefined);
    if (!item || !("grantedAt" in item.entry) || !isStoredGrant(item.entry, known)) return null;
    const how = { isDraft: false, wasRefused: false, lostCommits: this.keeper.isCatchingUp() };
    if (reconcile(item.entry, known, how) !== "restore") return null;
    const token = openReply(item).answer.tokens.refreshToken;
    return token ? { token, stamp: stampsOf(item.entry, known).lease } : null;
  }

  /** Undefined if the disk is stalled, which the folder has logged. */
  private async readEntry(merchantId: string): Promise<Item | undefined> {
    try {
      return await this.folder.readEntry(merchantId);
    } catch (error) {
      if (error instanceof StalledDiskError) return undefined;
      throw error;
    }
  }
}
