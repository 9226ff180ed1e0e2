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
  /** The outcome for an authorization code or an adopted or imported token. Unset if the reply was discarded. */
  offer: OfferOutcome | undefined;
}

const warn = (err: unknown): void =>
  log().warn({ err }, "could not record that a call to Cybersource is still open");

/** The request stays open after the caller's timeout, because aborting it could lose a single-use refresh token. */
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
  // If the reply has no refresh token, the one that was sent is still valid.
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
  // An outage may have ended just before the other merchant's refresh succeeded, so retry to confirm the refusal.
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

/** Sends a code or a refresh token to Cybersource and stores the reply. No other code does this. */
export function obtainGrant<C extends Claim>(
  way: Way<C>,
  claim: C,
  secret: string,
  judge: Judge,
): Promise<Obtained> {
  return finishBeforeExit(obtain(way, claim, secret, judge));
}
