import type { Merchant } from "@/generated/prisma/client";
import type { Identity, LifecycleEvent, OfferOutcome } from "@/lib/domain/lifecycle/model";
import { grantedScopes, missingScopes } from "@/lib/domain/scopes";
import { transaction, type Tx } from "@/lib/platform/database";
import { getBrand } from "@/lib/platform/installation";
import { applyTransition, lockForOutcome } from "../apply-transition";
import { endIncident } from "../incidents";
import { checkIdentity } from "../merchant-record";
import type { Answer, Claim, Way } from "./claim";

export function refreshEvent(claim: Claim, { tokens, failure }: Answer, identity: Identity): LifecycleEvent {
  const { watched, afterRejection } = claim;
  if (!tokens) return { type: "refresh_failed", failure: failure ?? { code: "unexpected_reply" }, watched };
  const [issuedAt, expiresAt] = [tokens.issuedAt.getTime(), tokens.accessExpiresAt.getTime()];
  const refreshExpiresAt = tokens.refreshToken ? tokens.refreshExpiresAt.getTime() : undefined;
  return {
    type: "refreshed",
    identity,
    issuedAt,
    expiresAt,
    refreshExpiresAt,
    afterRejection,
    partnerFault: failure,
  };
}

async function eventOf(tx: Tx, claim: Claim, answer: Answer, identity: Identity): Promise<LifecycleEvent> {
  // The fallback covers a new grant that came with neither an error nor a refresh token.
  const { way, tries, dropAt } = claim;
  const { tokens, failure = { code: "unexpected_reply" } } = answer;
  if (way === "refresh") return refreshEvent(claim, answer, identity);
  if (!tokens?.refreshToken) return { type: "offer_failed", way, failure, tries, dropAt };
  const lacksScope = missingScopes((await getBrand(tx)).scopes, grantedScopes(tokens)).length > 0;
  const refreshExpiresAt = tokens.refreshExpiresAt.getTime();
  return { type: "granted", way, identity, lacksScope, refreshExpiresAt, partnerFault: answer.failure };
}

export type Stored = { offer?: OfferOutcome; stored: boolean; orphaned?: boolean };

/** Checks the tokens' merchant ID and passes the reply to the state machine. The caller holds the merchant's lock. */
export async function applyAnswer(tx: Tx, merchant: Merchant, claim: Claim, answer: Answer): Promise<Stored> {
  const { merchantId, actor, clientId, reference, stamps } = claim;
  const { tokens, error, trace } = answer;
  const { identity, details } = await checkIdentity(tx, merchant, tokens?.merchantId ?? null);
  const evidence = { trace, reference, details: details ?? { description: error?.description } };
  const event = await eventOf(tx, claim, answer, identity);
  const decision = await applyTransition(tx, {
    merchantId,
    actor,
    clientId,
    tokens,
    leaseStamp: stamps?.lease,
    event,
    evidence,
  });
  return { offer: decision?.offer, stored: decision?.write !== undefined };
}

/** Stores a reply, unless its claim has been overtaken. It is safe to call twice for one reply. */
export async function storeAnswer<C extends Claim>(way: Way<C>, claim: C, answer: Answer): Promise<Stored> {
  async function settle(tx: Tx): Promise<Stored> {
    const merchant = await lockForOutcome(tx, claim.merchantId, answer.failure);
    if (!merchant || !(await way.release(tx, claim, answer, merchant)))
      return { stored: false, orphaned: await way.orphaned?.(tx, claim) };
    const result = await applyAnswer(tx, merchant, claim, answer);
    if (result.offer) await way.conclude?.(tx, claim, result.offer);
    return result;
  }
  const result = (await way.storeRoutine?.(claim, answer)) ? { stored: true } : await transaction(settle);
  if (claim.incident && !answer.error) await endIncident(claim.incident.id);
  return result;
}
