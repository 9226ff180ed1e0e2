import { setTimeout as delay } from "node:timers/promises";
import { backoff, HOUR, SECOND } from "@/lib/domain/time";
import { log } from "@/lib/platform/log";
import { runtime } from "@/lib/platform/runtime";
import type { Reply } from "../journal/entry-format";
import type { Writing } from "../journal/journal";
import type { Answer, Claim, Way } from "./claim";
import { storeAnswer, type Stored } from "./store-answer";

/** Retries for up to an hour. Meanwhile the journal's draft is the reply's only lasting copy, so it is made safe. */
async function storeWithRetries<C extends Claim>(
  way: Way<C>,
  claim: C,
  answer: Answer,
  writing?: Writing,
): Promise<Stored> {
  const deadline = Date.now() + HOUR;
  for (let failures = 1; ; failures++) {
    try {
      return await storeAnswer(way, claim, answer);
    } catch (err) {
      if (Date.now() > deadline) throw err;
      log().warn({ err, failures }, "could not store a reply from Cybersource; trying again");
      void writing?.secure().then((safe) => safe && runtime().unsafeClaims.delete(claim.id));
      await delay(backoff(failures, 50, SECOND));
    }
  }
}

/** Gives a reply to the database, and at the same time to the journal if it brought a refresh token that is `isNew`. */
export async function storeWithoutFail<C extends Claim>(
  way: Way<C>,
  claim: C,
  answer: Answer,
  isNew: boolean,
): Promise<Stored> {
  const reply = answer.tokens?.refreshToken ? ({ claim, answer } as Reply) : null;
  const writing = reply && isNew ? runtime().journal.write(reply) : undefined;
  void (writing?.written ?? Promise.resolve(true)).then(
    (safe) => safe && runtime().unsafeClaims.delete(claim.id),
  );
  let result: Stored | undefined;
  try {
    result = await storeWithRetries(way, claim, answer, writing);
    runtime().unsafeClaims.delete(claim.id);
    if (reply && !isNew && result.stored) runtime().journal.writeUnlessHeld(reply);
    return result;
  } finally {
    writing?.finish(result !== undefined && !result.stored && !result.orphaned);
  }
}
