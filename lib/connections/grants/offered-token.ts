import type { Merchant } from "@/generated/prisma/client";
import { readClaims } from "@/lib/cybersource/read-claims";
import { isOvertaken } from "@/lib/domain/journal/reconcile";
import type { OfferOutcome } from "@/lib/domain/lifecycle/model";
import { SYSTEM } from "@/lib/domain/permissions";
import { fromNow, hasPassed } from "@/lib/domain/time";
import { currentApplication } from "@/lib/platform/applications";
import { db, newId, pool, transaction, type Tx } from "@/lib/platform/database";
import { refuseInStandby } from "@/lib/platform/standby";
import { isShuttingDown } from "@/lib/platform/unfinished-work";
import { open } from "@/lib/vault/seal";
import { hashSecret } from "@/lib/vault/secrets";
import { applyTransition } from "../apply-transition";
import type { Leased } from "../dispatch/world";
import { openIncidentOf } from "../incidents";
import { lookUp, stampLease } from "../journal/stored-tokens";
import { checkIdentity, lockMerchant } from "../merchant-record";
import { leaseMs, type Claim, type Way } from "./claim";
import { leased } from "./leased";

/** The claim on a refresh token from the API or an import, which is verified by refreshing with it. */
interface Reservation extends Claim {
  way: "adoption" | "import";
  tokenHash: string;
  /**
   * The merchant's disconnection count before the call, and when its grant then was obtained. They do the work of the
   * stamp for earlier releases, which may find this reply on disk, and whose own replies have no stamp.
   */
  disconnections: number;
  connectedAt: number | undefined;
  importRowId?: string;
}

type Offered = Pick<Reservation, "way" | "actor" | "tries" | "dropAt" | "importRowId">;
type Present = { connectedAt?: number; adopted: boolean };
type Reserved = Reservation | "adopted" | "busy" | { refused: string };

/** When the merchant's present grant was obtained, and whether it came from this very token. */
async function presentGrant(tx: Tx, { id, adoptedTokenHash }: Merchant, tokenHash: string): Promise<Present> {
  const stored = await tx.connection.findUnique({ where: { merchantId: id } });
  if (!stored) return { adopted: false };
  const hashes = [adoptedTokenHash, hashSecret(open("connections.refresh_token", id, stored.refreshToken))];
  return { connectedAt: stored.connectedAt.getTime(), adopted: hashes.includes(tokenHash) };
}

async function conclude(tx: Tx, claim: Reservation, outcome: OfferOutcome): Promise<unknown> {
  const { merchantId: id, tokenHash, importRowId } = claim;
  const { stored, retryAt, dropAt } = outcome;
  if (stored) return tx.merchant.update({ where: { id }, data: { adoptedTokenHash: tokenHash } });
  if (!importRowId) return;
  const data = retryAt && { nextTryAt: new Date(retryAt), ...(dropAt && { dropAt: new Date(dropAt) }) };
  if (data) return tx.pendingAdoption.updateMany({ where: { importRowId }, data });
  await tx.pendingAdoption.deleteMany({ where: { importRowId } });
  // Clear the dropped token's hash, so that importing the same file again retries it.
  const where = { id, importedTokenHash: tokenHash };
  return tx.merchant.updateMany({ where, data: { importedTokenHash: null } });
}

export const OFFERED_TOKEN: Way<Reservation> = {
  extend: ({ id, merchantId }) => db().$executeRaw`
    UPDATE merchants SET adopting_until = ${fromNow(leaseMs())} WHERE id = ${merchantId}::uuid AND adoption_id = ${id}::uuid`,
  // Store new tokens even if the reservation has expired, because the token that was sent may be used up.
  release: async (
    tx,
    { id, merchantId, tokenHash, leaseStamp, disconnections, connectedAt },
    _answer,
    merchant,
  ) => {
    const data = { adoptionId: null, adoptingUntil: null };
    await tx.merchant.updateMany({ where: { id: merchantId, adoptionId: id }, data });
    const { connectedAt: present, adopted } = await presentGrant(tx, merchant, tokenHash);
    if (adopted) return false;
    if (leaseStamp === undefined)
      return merchant.disconnections === disconnections && present === connectedAt;
    return !isOvertaken(leaseStamp, (await lookUp([merchantId], tx))(merchantId));
  },
  conclude,
};

/** Reserves the merchant for verifying this token, or says why not to call. The caller holds the merchant's lock. */
export async function reserve(tx: Tx, merchant: Merchant, token: string, how: Offered): Promise<Reserved> {
  const { id: merchantId, disconnections, adoptingUntil } = merchant;
  const tokenHash = hashSecret(token);
  const { connectedAt, adopted } = await presentGrant(tx, merchant, tokenHash);
  if (adopted) return "adopted";
  if (adoptingUntil && !hasPassed(adoptingUntil)) return "busy";
  const incident = await openIncidentOf(currentApplication().clientId, tx);
  const leaseStamp = await stampLease(tx, merchantId);
  const claim = {
    ...how,
    id: newId(),
    merchantId,
    leaseStamp,
    tokenHash,
    disconnections,
    connectedAt,
    incident,
  };
  // Verifying a token may use it up, so one that names the wrong account is refused before the call.
  const { identity, details } = await checkIdentity(tx, merchant, readClaims(token).merchantId);
  if (details) {
    const event = { type: "offer_failed", way: claim.way, failure: { code: identity } } as const;
    const next = await applyTransition(tx, { merchantId, actor: claim.actor, event, evidence: { details } });
    if (next?.offer) await conclude(tx, claim, next.offer);
    return { refused: identity };
  }
  const data = { adoptionId: claim.id, adoptingUntil: fromNow(leaseMs()) };
  await tx.merchant.update({ where: { id: merchantId }, data });
  return claim;
}

async function reserveImported(tx: Tx, merchantId: string): Promise<Leased | null> {
  const merchant = await lockMerchant(tx, merchantId);
  const waiting = await tx.pendingAdoption.findUnique({ where: { merchantId } });
  if (!merchant || !waiting) return null;
  const { importRowId } = waiting;
  const tries = waiting.tries + 1;
  const dropAt = waiting.dropAt?.getTime();
  const token = open("pending_adoptions.refresh_token", importRowId, waiting.refreshToken);
  const claim = await reserve(tx, merchant, token, {
    way: "import",
    actor: SYSTEM,
    tries,
    dropAt,
    importRowId,
  });
  if (claim === "adopted") await tx.pendingAdoption.deleteMany({ where: { importRowId } });
  if (typeof claim === "string" || "refused" in claim) return null;
  await tx.pendingAdoption.update({ where: { importRowId }, data: { tries } });
  const subject = dropAt ? { standing: "grant", justRefused: true } : {};
  return leased(OFFERED_TOKEN, claim, { application: currentApplication(), secret: token, subject });
}

export async function leaseImport(merchantId: string): Promise<Leased | null> {
  await refuseInStandby();
  return transaction((tx) => reserveImported(tx, merchantId));
}

// Postponing `next_try_at` stops other workers from taking the token, and makes it due again if this one dies.
const TAKE_DUE = `
  UPDATE pending_adoptions SET next_try_at = now() + $1::interval WHERE merchant_id = (
    SELECT merchant_id FROM pending_adoptions WHERE next_try_at <= now() ORDER BY next_try_at LIMIT 1 FOR UPDATE SKIP LOCKED)
  RETURNING merchant_id AS id`;

/** Passes over tokens that need no call, such as those for another account. Only a few, because its call is open. */
export async function leaseDueImport(passes = 20): Promise<Leased | null> {
  const [due] = (await pool().query<{ id: string }>(TAKE_DUE, [`${leaseMs() + 1000} ms`])).rows;
  if (!due || isShuttingDown()) return null;
  return (await leaseImport(due.id)) ?? (passes > 0 ? leaseDueImport(passes - 1) : null);
}
