import { requestTokens } from "@/lib/cybersource/token-client";
import { isRefusal } from "@/lib/domain/conditions";
import type { OfferOutcome, Witnesses } from "@/lib/domain/lifecycle/model";
import { SECOND } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { newId } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { noteOverdue, noteReply } from "./missing-replies";
import { atRisk, storeWithoutFail } from "./unsaved-replies";
import type { Answer, Claim, Judge, Way } from "./way";

const KEEP_ALIVE_EVERY = 3 * SECOND;

export interface Obtained {
  answer: Answer;
  /** Set for an offered code or token, unless its answer was no longer wanted. */
  offer: OfferOutcome | undefined;
}

const warn = (err: unknown): void => log().warn({ err }, "could not note that a call is still open");

/** Hanging up would throw a single-use grant away, so the call outlasts its caller's patience. */
async function call<C extends Claim>(
  way: Way<C>,
  claim: C,
  secret: string,
  correlationId: string,
): Promise<Answer> {
  const overdue = setTimeout(() => {
    noteOverdue(claim.merchantId);
    way.overdue?.(claim).catch(warn);
  }, config().cybersource.timeoutMs);
  const grantType = claim.way === "exchange" ? "authorization_code" : "refresh_token";
  const result = await requestTokens(grantType, secret, correlationId).finally(() => clearTimeout(overdue));
  const replyLost = noteReply(claim.merchantId, result);
  const { tokens, error, retryAfterMs } = result;
  // A reply without a refresh token means that the offered one is still good.
  if (tokens && (claim.way === "adoption" || claim.way === "import")) tokens.refreshToken ??= secret;
  const duringIncident = claim.incident !== null;
  return error
    ? { ...result, failure: { code: error.code, replyLost, retryAfterMs, duringIncident } }
    : result;
}

function witnessed(answer: Answer, witnesses: Witnesses): Answer {
  return { ...answer, failure: answer.failure && { ...answer.failure, witnesses } };
}

async function ask<C extends Claim>(way: Way<C>, claim: C, secret: string, judge: Judge): Promise<Answer> {
  const answer = await call(way, claim, secret, claim.id);
  if (!answer.error || !isRefusal(answer.error.code)) return answer;
  const witnesses = await judge(claim, answer.error.code).catch((): Witnesses => "unclear");
  // A bad spell may have ended just before the witness was asked, so the refusal has to come once more.
  return witnessed(witnesses === "succeeded" ? await call(way, claim, secret, newId()) : answer, witnesses);
}

async function obtain<C extends Claim>(
  way: Way<C>,
  claim: C,
  secret: string,
  judge: Judge,
): Promise<Obtained> {
  const keepAlive = setInterval(() => void way.keepAlive(claim).catch(warn), KEEP_ALIVE_EVERY);
  atRisk.add(claim.id);
  try {
    const answer = await ask(way, claim, secret, judge);
    return { answer, offer: await storeWithoutFail(way, claim, answer) };
  } finally {
    clearInterval(keepAlive);
    atRisk.delete(claim.id);
  }
}

/** The one path on which a code or a refresh token is sent to Cybersource, and the answer stored. */
export function obtainGrant<C extends Claim>(
  way: Way<C>,
  claim: C,
  secret: string,
  judge: Judge,
): Promise<Obtained> {
  return finishBeforeExit(obtain(way, claim, secret, judge));
}
