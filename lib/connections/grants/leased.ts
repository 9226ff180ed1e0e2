import { requestTokens, type TokenRequest, type TokenResult } from "@/lib/cybersource/token-client";
import { conditionInfo, isRefusal } from "@/lib/domain/conditions";
import type { Subject } from "@/lib/domain/dispatch/model";
import type { TokenLife } from "@/lib/domain/observed";
import { applicationIn, type Application } from "@/lib/platform/applications";
import { config } from "@/lib/platform/config";
import { newId } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { runtime } from "@/lib/platform/runtime";
import { noteObserved, observe } from "../applications/observations";
import type { Leased } from "../dispatch/world";
import type { Claim, Way } from "./claim";
import { storeWithoutFail } from "./store-without-fail";

/** What is to be sent, and as whom. */
export interface Sending {
  application: Application;
  /** The code or the refresh token. */
  secret: string;
  /** For a stored refresh token: when it came, and when it expires. */
  life?: TokenLife;
  subject?: Omit<Subject, "merchantId">;
}

const warn = (err: unknown): void => log().warn({ err }, "could not record that a reply is overdue");

/** A reply, and the application that it was asked as. */
type Answer = TokenResult & { askedAs: Application };

async function requestAs(request: TokenRequest): Promise<Answer> {
  return { ...(await requestTokens(request)), askedAs: request.application };
}

const mayPass = ({ error, replyLost }: TokenResult): boolean =>
  replyLost || (error !== null && conditionInfo(error.code).class === "temporary");

/** Nothing says which application an offered token belongs to. A refusal spends nothing, so the previous one tries it too. */
async function requestAsEither(request: TokenRequest): Promise<Answer> {
  const first = await requestAs(request);
  const previous = applicationIn("previous");
  if (!previous || first.tokens || mayPass(first)) return first;
  const second = await requestAs({ ...request, application: previous, correlationId: newId() });
  if (second.tokens || mayPass(second)) return second;
  // The token counts as refused only if both have refused it.
  return isRefusal(first.error.code) && !isRefusal(second.error.code) ? second : first;
}

/** Readies a code or a refresh token for the dispatcher. No other code sends one to Cybersource. */
export function leased<C extends Claim>(way: Way<C>, unnamed: C, sending: Sending): Leased {
  const { application, secret, life } = sending;
  const claim = { ...unnamed, clientId: application.clientId };
  const { id, merchantId } = claim;
  const isOffered = claim.way === "adoption" || claim.way === "import";
  const isUnstored = isOffered || claim.fromJournal === true;
  const grant = claim.way === "exchange" ? "authorization_code" : "refresh_token";
  let result: Answer;
  // The request stays open after the caller's timeout, because aborting it could lose a single-use token.
  const send: Leased["send"] = async () => {
    runtime().unsafeClaims.set(id, merchantId);
    const overdue = setTimeout(() => void way.overdue?.(claim).catch(warn), config().cybersource.timeoutMs);
    const request = { application, grant, secret, correlationId: result ? newId() : id } as const;
    result = await (isOffered ? requestAsEither(request) : requestAs(request));
    clearTimeout(overdue);
    const { tokens, error, trace, replyLost, retryAfterMs } = result;
    const observed = observe(result, grant === "refresh_token" ? { token: secret, life } : undefined);
    if (tokens?.clientId && observed) noteObserved(tokens.clientId, observed);
    // If the reply has no refresh token, the one that was sent is still valid.
    if (tokens && isUnstored) tokens.refreshToken ??= secret;
    if (result.askedAs !== application) return { tokensCame: tokens !== null, forOtherApplication: true };
    const failure = error && {
      code: error.code,
      replyLost,
      retryAfterMs,
      throttled: trace.httpStatus === 429,
    };
    return {
      failure: failure ?? undefined,
      tokensCame: tokens !== null,
      rotated: observed?.rotates ?? undefined,
      report: { trace, error, observed },
    };
  };
  const store: Leased["store"] = async (judged) => {
    const {
      askedAs: { clientId },
      ...answer
    } = result;
    const { tokens, error } = answer;
    const isNew = isUnstored || tokens?.refreshToken !== secret;

    // The other application's success ends no incident of this one, and its error has not been judged.
    const storing = clientId === claim.clientId ? claim : { ...claim, clientId, incident: null };
    const failure = judged ?? (error ? { code: error.code } : undefined);
    return (await storeWithoutFail(way, storing, { failure, ...answer, stated: undefined }, isNew)).offer;
  };
  return {
    subject: {
      merchantId,
      ...sending.subject,
      ofEitherApplication: isOffered && applicationIn("previous") !== undefined,
    },
    send,
    store,
    extend: async () => (await way.extend(claim)) > 0,
  };
}
