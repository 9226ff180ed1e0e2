import { requestTokens } from "@/lib/cybersource/token-client";
import type { Subject } from "@/lib/domain/dispatch/model";
import { config } from "@/lib/platform/config";
import { newId } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import type { Leased, Outcome } from "../dispatch/dispatcher";
import { atRisk, storeWithoutFail } from "./unsaved-replies";
import type { Claim, Way } from "./way";

const warn = (err: unknown): void => log().warn({ err }, "could not record that a reply is overdue");

/** Readies a code or a refresh token for the dispatcher. No other code sends one to Cybersource. */
export function leased<C extends Claim>(
  way: Way<C>,
  claim: C,
  secret: string,
  known?: Partial<Subject>,
): Leased {
  const { merchantId } = claim;
  let sent = 0;
  // The request stays open after the caller's timeout, because aborting it could lose a single-use token.
  async function send(): Promise<Outcome> {
    atRisk.set(claim.id, merchantId);
    const overdue = setTimeout(() => void way.overdue?.(claim).catch(warn), config().cybersource.timeoutMs);
    const grantType = claim.way === "exchange" ? "authorization_code" : "refresh_token";
    const result = await requestTokens(grantType, secret, sent++ === 0 ? claim.id : newId());
    clearTimeout(overdue);
    const { tokens, error, trace, replyLost, retryAfterMs } = result;
    // If the reply has no refresh token, the one that was sent is still valid.
    if (tokens && (claim.way === "adoption" || claim.way === "import")) tokens.refreshToken ??= secret;
    return {
      failure: error
        ? { code: error.code, replyLost, retryAfterMs, throttled: trace.httpStatus === 429 }
        : undefined,
      spent: tokens !== null,
      store: (failure) => storeWithoutFail(way, claim, { ...result, failure }),
    };
  }
  const subject = {
    merchantId,
    exposed: false,
    failedAt: null,
    standing: null,
    justRefused: false,
    ...known,
  };
  return { subject, send, extend: async () => (await way.extend(claim)) > 0 };
}
