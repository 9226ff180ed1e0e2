import { setTimeout as delay } from "node:timers/promises";
import { backoff, HOUR, SECOND } from "@/lib/domain/time";
import { log } from "@/lib/platform/log";
import { processWide } from "@/lib/platform/process-wide";
import { flushFile } from "@/lib/vault/journal-files";
import type { Answer, Claim, Way } from "./claim";
import { drafts, journalReply, lineOf, newestDrafts, type Reply } from "./journal";
import { storeAnswer, type Stored } from "./store-answer";

/** The merchant of each claim whose call is open, or whose tokens are in memory alone. Exiting now would lose them. */
export const atRisk = processWide("claims-at-risk", () => new Map<string, string>());

/** Writes a reply's refresh token to the journal, and retries for up to an hour until the database has the reply. */
export async function storeWithoutFail<C extends Claim>(
  way: Way<C>,
  claim: C,
  answer: Answer,
): Promise<Stored> {
  const reply = answer.tokens?.refreshToken ? ({ claim, answer } as Reply) : null;
  const deadline = Date.now() + HOUR;
  let [file, result]: [string | null, Stored?] = [null];
  try {
    for (let failures = 1; ; failures++) {
      file ??= reply && journalReply(reply);
      if (file || !reply) atRisk.delete(claim.id);
      try {
        return (result = await storeAnswer(way, claim, answer));
      } catch (err) {
        if (Date.now() > deadline) throw err;
        if (file) await flushFile(file);
        log().warn({ err, failures }, "could not store a reply from Cybersource; trying again");
        await delay(backoff(failures, 50, SECOND));
      }
    }
  } finally {
    if (result) atRisk.delete(claim.id);
    const line = file && reply && result ? lineOf(file, reply, result.stored || result.orphaned) : null;
    if (line) drafts.set(line.file, line);
    else if (file) drafts.delete(file);
    if (line?.trusted) newestDrafts.set(line.merchantId, line);
  }
}
