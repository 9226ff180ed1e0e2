import path from "node:path";
import type { Claim, Way } from "@/lib/connections/grants/claim";
import {
  drafts,
  lineOf,
  parseReply,
  readEntry,
  type Line,
  type Reply,
} from "@/lib/connections/grants/journal";
import { OFFERED_TOKEN } from "@/lib/connections/grants/offered-token";
import { storeAnswer, type Stored } from "@/lib/connections/grants/store-answer";
import { STORED_GRANT } from "@/lib/connections/refresh/refresh-connection";
import { isId } from "@/lib/domain/input";
import { HOUR } from "@/lib/domain/time";
import { CODE_EXCHANGE } from "@/lib/onboarding/flow/finish-exchange";
import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { DRAFT_FOLDERS, journalPath, namesIn, removeFile, textOf } from "@/lib/vault/journal-files";
import { open } from "@/lib/vault/seal";

const WAYS: Record<Claim["way"], Way<never>> = {
  refresh: STORED_GRANT,
  exchange: CODE_EXCHANGE,
  adoption: OFFERED_TOKEN,
  import: OFFERED_TOKEN,
};

const store = ({ claim, answer }: Reply): Promise<Stored> =>
  storeAnswer(WAYS[claim.way] as Way<Claim>, claim, answer);

const warn =
  (file: string) =>
  (err: unknown): void =>
    log().warn({ err, file }, "could not store a reply that was left on disk");

/** The previous release kept a reply here only while the database could not take it. */
async function storeUnsavedReplies(): Promise<void> {
  const folder = path.join(config().dataDir, "unsaved-replies");
  for (const id of await namesIn(folder)) {
    const file = path.join(folder, id);
    await textOf(file)
      .then((text) => store(parseReply(open("unsaved_reply", id, text))))
      .then(() => removeFile(file), warn(file));
  }
}

export interface Left {
  replies: Line[];
  endings: { file: string; merchantId: string; at: number }[];
}

/** Stores the replies that other processes have left for `minAgeMs`, and returns all such drafts. Storing one twice does no harm. */
export async function storeLeftReplies(minAgeMs: number, restoring: boolean): Promise<Left> {
  await storeUnsavedReplies();
  const left: Left = { replies: [], endings: [] };
  const files = DRAFT_FOLDERS.map(async (folder) =>
    (await namesIn(journalPath(folder))).map((name) => journalPath(folder, name)),
  );
  for (const file of (await Promise.all(files)).flat()) {
    const [merchantId = "", time] = path.basename(file).split(".");
    const age = Date.now() - Number(time);
    if (drafts.has(file) || !isId(merchantId) || (minAgeMs > 0 && age < minAgeMs)) continue;
    const reply = await readEntry(merchantId, file);
    const here =
      (await db().merchant.count({ where: { id: merchantId } })) ||
      (await db().endedGrant.count({ where: { merchantId } }));
    // It is another installation's, unless this database has lost the merchant.
    if (!here && !restoring) continue;
    if (typeof reply === "number") left.endings.push({ file, merchantId, at: reply });
    else if (reply) {
      const keep = ({ stored, orphaned }: Stored): number =>
        left.replies.push(lineOf(file, reply, stored || orphaned || !here));
      await store(reply).then(keep, warn(file));
    } else if (here && age > HOUR) await removeFile(file); // Until then it may still be being written.
  }
  return left;
}
