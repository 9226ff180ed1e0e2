import { eraseConnection } from "@/lib/connections/disconnect";
import type { Claim, Way } from "@/lib/connections/grants/claim";
import { OFFERED_TOKEN } from "@/lib/connections/grants/offered-token";
import { applyAnswer, storeAnswer } from "@/lib/connections/grants/store-answer";
import { openReply, type Reply } from "@/lib/connections/journal/entry-format";
import type { Database, Saving } from "@/lib/connections/journal/ports";
import { lookUp } from "@/lib/connections/journal/stored-tokens";
import { derivedColumns, lockMerchant } from "@/lib/connections/merchant-record";
import { STORED_GRANT } from "@/lib/connections/refresh/refresh-connection";
import type { Known } from "@/lib/domain/journal/model";
import { isStoredGrant, isOvertaken, stampsOf } from "@/lib/domain/journal/reconcile";
import { SYSTEM } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { CODE_EXCHANGE } from "@/lib/onboarding/flow/finish-exchange";
import { transaction, type Tx } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { databaseState } from "@/lib/platform/postgres/readiness";

// The three ways in which the journal changes the database.

const WAYS: Record<Claim["way"], Way<never>> = {
  refresh: STORED_GRANT,
  exchange: CODE_EXCHANGE,
  adoption: OFFERED_TOKEN,
  import: OFFERED_TOKEN,
};

/** What a working database fails at twice is given up for now, so that it does not hold up all the others. */
async function orGiveUp<T>(merchantId: string, givenUp: T, work: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (err) {
      log().warn({ err, merchantId }, "could not give the database what the journal has");
      if ((await databaseState()) !== "ok") throw err;
      if (tries === 2) return givenUp;
    }
  }
}

/**
 * The claim's own way, except that a new grant counts as of its lease and not as of now. The database may have had it
 * once before, and a new stamp would put it after its own refreshes.
 */
function wayOfDraft({ way: name, merchantId, leaseStamp }: Claim): Way<Claim> {
  const way = WAYS[name] as Way<Claim>;
  if (leaseStamp === undefined) return way;
  return {
    ...way,
    release: async (tx, ...rest) =>
      !isOvertaken(leaseStamp, await lockAndLookUp(tx, merchantId)) && way.release(tx, ...rest),
    conclude: async (tx, claim, outcome) => {
      await way.conclude?.(tx, claim, outcome);
      const data = { grantStamp: leaseStamp, tokenStamp: leaseStamp };
      if (outcome.stored) await tx.connection.update({ where: { merchantId }, data });
    },
  };
}

/** Stores a reply as the process that got it would have. Storing one twice does no harm. */
export function storeReply({ claim, answer }: Reply): Promise<Saving> {
  return orGiveUp<Saving>(claim.merchantId, { kind: "failed" }, async () => {
    const { stored, orphaned } = await storeAnswer(wayOfDraft(claim), claim, answer);
    return { kind: stored ? "saved" : orphaned ? "unknown_call" : "overtaken" };
  });
}

/** Takes the merchant's lock and its connection's, and returns what is known once they are held. */
async function lockAndLookUp(tx: Tx, merchantId: string): Promise<Known> {
  await lockMerchant(tx, merchantId);
  await tx.$executeRaw`SELECT FROM connections WHERE merchant_id = ${merchantId}::uuid FOR NO KEY UPDATE`;
  return (await lookUp([merchantId], tx))(merchantId);
}

/** A record that was deleted after the backup has come back with its merchant ID, which another has had since. */
async function freeAccount(tx: Tx, account: string, newOwnerId: string): Promise<void> {
  const holder = await tx.merchant.findUnique({ where: { cybersourceMerchantKey: account.toLowerCase() } });
  if (!holder || holder.id === newOwnerId) return;
  const { token, ended } = await lockAndLookUp(tx, holder.id);
  if (token || ended === 0) return;
  const data = { cybersourceMerchantId: null, ...derivedColumns({ ...holder, cybersourceMerchantId: null }) };
  await tx.merchant.update({ where: { id: holder.id }, data });
  const description = `Merchant ID ${account} removed: after the backup, this account was connected to another record.`;
  await recordEvent(tx, SYSTEM, {
    type: "merchant.updated",
    merchantId: holder.id,
    details: { description },
  });
}

/** Stores a token that the database has lost, as the refresh or the new grant that it was, and with its own stamps. */
export const restore: Database["restore"] = (item, isStillNeeded) => {
  const { merchantId, entry } = item;
  const { claim, answer } = openReply(item);
  return orGiveUp<Saving>(merchantId, { kind: "failed" }, () =>
    transaction(async (tx) => {
      const known = await lockAndLookUp(tx, merchantId);
      const merchant = await lockMerchant(tx, merchantId);
      if (!merchant || !isStillNeeded(known)) return { kind: "overtaken" };
      // A new grant's draft may be one that was refused for this very reason.
      if (entry.account && entry.kind !== "new_grant" && !merchant.cybersourceMerchantKey)
        await freeAccount(tx, entry.account, merchantId);
      const way = isStoredGrant(entry, known) ? "refresh" : "adoption";
      const restoring: Claim = { way, id: claim.id, merchantId, actor: SYSTEM, incident: null };
      const { stored } = await applyAnswer(tx, merchant, restoring, {
        ...answer,
        error: null,
        failure: undefined,
      });
      if (!stored) return { kind: "refused", why: "its merchant ID is another in this database" };
      const { grant: grantStamp, lease: tokenStamp } = stampsOf(entry, known);
      // Setting when the grant began gives it stamps by that time, so the true ones come second.
      await tx.connection.update({ where: { merchantId }, data: { connectedAt: new Date(entry.grantedAt) } });
      await tx.connection.update({ where: { merchantId }, data: { grantStamp, tokenStamp } });
      return { kind: "saved" };
    }),
  );
};

/** It throws if it fails, so that no token is restored before the ending that would have stopped it. */
export const end: Database["end"] = (merchantId, stamp, isStillNeeded) =>
  transaction(async (tx) => {
    const known = await lockAndLookUp(tx, merchantId);
    if (!isStillNeeded(known)) return null;
    await eraseConnection(tx, SYSTEM, merchantId);
    // Its true stamp lets another host's journal bring a later grant.
    await tx.endedGrant.update({ where: { merchantId }, data: { at: new Date(stamp) } });
    return known.token && (await tx.merchant.findUniqueOrThrow({ where: { id: merchantId } })).name;
  });
