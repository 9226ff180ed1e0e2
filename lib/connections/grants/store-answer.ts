import type { Tokens } from "@/lib/cybersource/read-token-reply";
import type { Failure, Identity, LifecycleEvent, OfferOutcome } from "@/lib/domain/lifecycle/model";
import { grantedScopes, missingScopes } from "@/lib/domain/scopes";
import { transaction, type Tx } from "@/lib/platform/database";
import { getBrand } from "@/lib/platform/installation";
import { applyTransition, lockForOutcome } from "../apply-transition";
import { endIncident } from "../incidents";
import { checkIdentity } from "./check-identity";
import type { Answer, Claim, Way } from "./way";

export function refreshedEvent(
  claim: Claim,
  tokens: Tokens,
  identity: Identity,
  partnerFault?: Failure,
): LifecycleEvent {
  const [issuedAt, expiresAt] = [tokens.issuedAt.getTime(), tokens.accessExpiresAt.getTime()];
  const afterRejection = claim.afterRejection ?? false;
  return { type: "refreshed", identity, issuedAt, expiresAt, afterRejection, partnerFault };
}

async function eventOf(
  tx: Tx,
  claim: Claim,
  { tokens, failure: fault }: Answer,
  identity: Identity,
): Promise<LifecycleEvent> {
  const { way, tries = 1, dropAt, watched = false } = claim;
  // The fallback covers a new grant that came with neither an error nor a refresh token.
  const failure = fault ?? { code: "unexpected_reply" };
  if (way === "refresh")
    return tokens
      ? refreshedEvent(claim, tokens, identity, fault)
      : { type: "refresh_failed", failure, watched };
  if (!tokens?.refreshToken) return { type: "offer_failed", way, failure, tries, dropAt };
  const lacksScope = missingScopes((await getBrand(tx)).scopes, grantedScopes(tokens)).length > 0;
  return { type: "granted", way, identity, lacksScope, partnerFault: fault };
}

async function settle<C extends Claim>(
  tx: Tx,
  way: Way<C>,
  claim: C,
  answer: Answer,
): Promise<OfferOutcome | undefined> {
  const { merchantId, actor, reference } = claim;
  const { tokens, error, trace } = answer;
  const merchant = await lockForOutcome(tx, merchantId, answer.failure);
  if (!merchant || !(await way.release(tx, claim, answer, merchant))) return;
  const { identity, details } = await checkIdentity(tx, merchant, tokens?.merchantId ?? null);
  const next = await applyTransition(tx, {
    merchantId,
    actor,
    tokens,
    event: await eventOf(tx, claim, answer, identity),
    evidence: { trace, reference, details: details ?? (error ? { description: error.description } : {}) },
  });
  if (next?.offer) await way.conclude?.(tx, claim, next.offer);
  return next?.offer;
}

/** Checks the tokens' merchant ID and passes the reply to the state machine. It is safe to call twice for one reply. */
export async function storeAnswer<C extends Claim>(
  way: Way<C>,
  claim: C,
  answer: Answer,
): Promise<OfferOutcome | undefined> {
  const routine = await way.storeRoutine?.(claim, answer);
  const offer = routine ? undefined : await transaction((tx) => settle(tx, way, claim, answer));
  if (claim.incident && !answer.error) await endIncident(claim.incident.id);
  return offer;
}
