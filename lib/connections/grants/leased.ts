import { requestTokens, type TokenResult } from "@/lib/cybersource/token-client";
import type { Subject } from "@/lib/domain/dispatch/model";
import { config } from "@/lib/platform/config";
import { newId } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { runtime } from "@/lib/platform/runtime";
import type { Leased } from "../dispatch/world";
import type { Claim, Way } from "./claim";
import { storeWithoutFail } from "./store-without-fail";

const warn = (err: unknown): void => log().warn({ err }, "could not record that a reply is overdue");

/** Readies a code or a refresh token for the dispatcher. No other code sends one to Cybersource. */
export function leased<C extends Claim>(
  way: Way<C>,
  claim: C,
  secret: string,
  known: Omit<Subject, "merchantId"> = {},
): Leased {
  const { id, merchantId } = claim;
  const isUnstored = claim.way === "adoption" || claim.way === "import" || claim.fromJournal === true;
  let result: TokenResult;
  // The request stays open after the caller's timeout, because aborting it could lose a single-use token.
  const send: Leased["send"] = async () => {
    runtime().unsafeClaims.set(id, merchantId);
    const overdue = setTimeout(() => void way.overdue?.(claim).catch(warn), config().cybersource.timeoutMs);
    const grantType = claim.way === "exchange" ? "authorization_code" : "refresh_token";
    result = await requestTokens(grantType, secret, result ? newId() : id);
    clearTimeout(overdue);
    const { tokens, error, trace, replyLost, retryAfterMs } = result;
    // If the reply has no refresh token, the one that was sent is still valid.
    if (tokens && isUnstored) tokens.refreshToken ??= secret;
    const failure = error && {
      code: error.code,
      replyLost,
      retryAfterMs,
      throttled: trace.httpStatus === 429,
    };
    const isRefresh = tokens !== null && claim.way !== "exchange";
    const rotated = isRefresh ? (tokens.refreshToken ?? secret) !== secret : undefined;
    return { failure: failure ?? undefined, tokensCame: tokens !== null, rotated };
  };
  const store: Leased["store"] = async (failure) => {
    const isNew = isUnstored || result.tokens?.refreshToken !== secret;
    return (await storeWithoutFail(way, claim, { failure, ...result }, isNew)).offer;
  };
  return {
    subject: { merchantId, ...known },
    send,
    store,
    extend: async () => (await way.extend(claim)) > 0,
  };
}
