import type { State } from "@/lib/domain/lifecycle/model";
import { repeatsRefusal } from "@/lib/domain/lifecycle/standing";
import { transition } from "@/lib/domain/lifecycle/transition";
import { SYSTEM } from "@/lib/domain/permissions";
import { SECOND } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { config } from "@/lib/platform/config";
import { db, newId, pool, transaction, type Tx } from "@/lib/platform/database";
import { lastDatabaseTrouble } from "@/lib/platform/postgres/guarded-client";
import { processWide } from "@/lib/platform/process-wide";
import { isStandby, refuseInStandby } from "@/lib/platform/standby";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { open } from "@/lib/vault/seal";
import { hashSecret } from "@/lib/vault/secrets";
import { applyTransition, lockForOutcome } from "../apply-transition";
import { obtainGrant, type Obtained } from "../grants/obtain-grant";
import { leaseMs } from "../grants/patience";
import { refreshedEvent } from "../grants/store-answer";
import type { Answer, Claim, Judge, Way } from "../grants/way";
import { grantColumns, STATE_SQL, surroundingsOf, tokenColumns, updateConnectionSql } from "../state-rows";

export interface RefreshTerms extends Pick<Claim, "watched" | "afterRejection"> {
  /** Refresh only if the stored tokens still have this version, and any backoff has passed. */
  version?: string;
  /** Refresh only if the scheduled check is still due. */
  whenDue?: boolean;
}

/** The exclusive right to use a stored refresh token, with the merchant's state when the lease was taken. */
interface Lease extends Claim {
  version: string;
  state: State;
  account: string | null;
}

// The next check moves to the end of the lease, so that the worker retries a refresh whose process died. Just
// after a database outage an expired lease is not taken over, because its process may still be storing a reply.
const TAKE = `
  WITH free AS (
    SELECT merchant_id, lease_owner FROM connections
    WHERE merchant_id = $1
      AND (lease_until IS NULL OR ($6 AND greatest(lease_until, pg_postmaster_start_time() + interval '5 seconds') <= now()))
      AND ($4::uuid IS NULL OR (version = $4 AND coalesce(retry_at <= now(), true)))
      AND (NOT $5 OR next_check_at <= now())
    FOR NO KEY UPDATE)
  UPDATE connections c SET
    lease_owner = $2, lease_until = now() + $3::interval, next_check_at = now() + $3::interval,
    interrupted = c.interrupted OR free.lease_owner IS NOT NULL
  FROM free, merchants m WHERE c.merchant_id = free.merchant_id AND m.id = c.merchant_id
  RETURNING c.version, c.refresh_token AS sealed, m.cybersource_merchant_key AS account,
    free.lease_owner AS "abandonedCall", (SELECT app_url FROM installation) AS "liveUrl", ${STATE_SQL} AS state`;

interface Taken extends Pick<Lease, "version" | "state" | "account"> {
  sealed: string;
  abandonedCall: string | null;
  liveUrl: string | null;
}

function extendLease({ id, merchantId }: Lease, tx: Tx = db()): Promise<number> {
  return tx.$executeRaw`
    UPDATE connections SET lease_until = now() + ${`${leaseMs()} ms`}::interval, next_check_at = now() + ${`${leaseMs()} ms`}::interval
    WHERE merchant_id = ${merchantId}::uuid AND lease_owner = ${id}::uuid`;
}

async function endLease({ id, merchantId }: Lease, tx: Tx = db()): Promise<boolean> {
  const data = { leaseOwner: null, leaseUntil: null };
  return (await tx.connection.updateMany({ where: { merchantId, leaseOwner: id }, data })).count > 0;
}

/** A healthy refresh changes no status, so one statement with no lock stores it. */
async function storeRoutine(lease: Lease, { tokens, error }: Answer): Promise<boolean> {
  const { merchantId, state, account } = lease;
  if (!tokens || error || state.status !== "active") return false;
  const named = tokens.merchantId?.toLowerCase();
  if (named && !(named === account && state.grant?.identityConfirmed)) return false;
  const event = refreshedEvent(lease, tokens, named ? "confirmed" : "unknown");
  const { state: next } = transition(state, event, surroundingsOf(merchantId));
  if (next.status !== "active" || !next.grant) return false;
  const [update, values] = updateConnectionSql(merchantId, {
    ...grantColumns(next.grant),
    ...tokenColumns(merchantId, tokens),
  });
  const text = `${update} AND version = $${values.length + 1} AND failures = 0`;
  // A name makes it a prepared statement. Its columns depend on the reply, so the name does too.
  const query = { name: hashSecret(text), text, values: [...values, lease.version] };
  return Boolean((await pool().query(query)).rowCount);
}

export const STORED_GRANT: Way<Lease> = {
  keepAlive: (lease) => extendLease(lease),
  overdue: (lease) =>
    transaction(async (tx) => {
      const { merchantId, actor } = lease;
      await lockForOutcome(tx, merchantId);
      const evidence = { trace: { httpStatus: null, clientCorrelationId: lease.id, correlationId: null } };
      if (await extendLease(lease, tx))
        await applyTransition(tx, { merchantId, actor, event: { type: "reply_overdue" }, evidence });
    }),
  storeRoutine,
  // Store new tokens even if the lease has expired, unless the merchant was disconnected or has newer tokens.
  release: async (tx, lease, { tokens }) => {
    if (!tokens) return endLease(lease, tx);
    const where = { merchantId: lease.merchantId, version: lease.version };
    return (await tx.connection.updateMany({ where, data: { leaseOwner: null } })).count > 0;
  },
};

async function openToken(lease: Lease, { sealed, abandonedCall, liveUrl }: Taken): Promise<string> {
  const { merchantId } = lease;
  try {
    // Another installation's dump may have been restored since the last check for standby.
    if (liveUrl !== config().appUrl) await refuseInStandby();
    if (abandonedCall) {
      const trace = { httpStatus: null, clientCorrelationId: abandonedCall, correlationId: null };
      await recordEvent(db(), SYSTEM, { type: "refresh.interrupted", merchantId, trace });
    }
    return open("connections.refresh_token", merchantId, sealed);
  } catch (error) {
    await endLease(lease);
    throw error;
  }
}

/**
 * The merchants that this process is refreshing. Leases are not enough, as they can expire during a database
 * outage.
 */
const underWay = processWide("refreshes-under-way", () => new Set<string>());

async function refresh(merchantId: string, terms: RefreshTerms, judge: Judge): Promise<Obtained | null> {
  if (isStandby()) await refuseInStandby();
  if (underWay.has(merchantId)) return null;
  const { version: wanted = null, whenDue = false, ...reason } = terms;
  const id = newId();
  const values = [
    merchantId,
    id,
    `${leaseMs()} ms`,
    wanted,
    whenDue,
    Date.now() - lastDatabaseTrouble() > 12 * SECOND,
  ];
  const [taken] = (await pool().query<Taken>({ name: "take-lease", text: TAKE, values })).rows;
  if (!taken) return null;
  const { version, state, account } = taken;
  const lease: Lease = {
    way: "refresh",
    id,
    merchantId,
    actor: SYSTEM,
    incident: state.incident,
    version,
    state,
    account,
    ...reason,
  };
  const judgeIfNew: Judge = (claim, code) =>
    repeatsRefusal(state, code) ? Promise.resolve("unclear") : judge(claim, code);
  underWay.add(merchantId);
  try {
    return await obtainGrant(STORED_GRANT, lease, await openToken(lease, taken), judgeIfNew);
  } finally {
    underWay.delete(merchantId);
  }
}

/** Takes the lease and refreshes the stored tokens. Returns null if the lease is held or `terms` are not met. */
export function refreshConnection(
  merchantId: string,
  terms: RefreshTerms,
  judge: Judge,
): Promise<Obtained | null> {
  return finishBeforeExit(refresh(merchantId, terms, judge));
}
