import { MAX_SLOTS } from "@/lib/domain/dispatch/limits";
import type { Queue } from "@/lib/domain/dispatch/model";
import type { State } from "@/lib/domain/lifecycle/model";
import { subjectOf } from "@/lib/domain/lifecycle/standing";
import { transition } from "@/lib/domain/lifecycle/transition";
import { SYSTEM } from "@/lib/domain/permissions";
import { SECOND } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { config } from "@/lib/platform/config";
import { db, newId, pool, transaction, type Tx } from "@/lib/platform/database";
import { batched } from "@/lib/platform/postgres/batched";
import { lastDatabaseTrouble } from "@/lib/platform/postgres/guarded-client";
import { isStandby, refuseInStandby } from "@/lib/platform/standby";
import { open } from "@/lib/vault/seal";
import { applyTransition, lockForOutcome } from "../apply-transition";
import type { Leased } from "../dispatch/world";
import { leaseMs, type Answer, type Claim, type Way } from "../grants/claim";
import { newerToken, type Age } from "../grants/journal";
import { leased } from "../grants/leased";
import { refreshEvent } from "../grants/store-answer";
import { atRisk } from "../grants/store-without-fail";
import {
  AGE_SQL,
  changesTo,
  DUE_AT,
  QUEUE_OF,
  STATE_SQL,
  surroundingsOf,
  UPDATE_CONNECTIONS,
} from "../state-rows";

/** With a `version`, only those stored tokens are refreshed, and only once any back-off has passed. */
export type RefreshTerms = Pick<Claim, "watched" | "afterRejection"> & { version?: string };

/** The exclusive right to use a stored refresh token, with the merchant's state when the lease was taken. */
type Lease = Claim & { version: string; state?: State; asked: boolean; account: string | null };
type Taken = Pick<Lease, "id" | "merchantId" | "version" | "account"> &
  Age & { state: State; sealed: string; abandonedCall: string | null; liveUrl: string | null };

// Leases one row for each ID in $1. The next check is due by the end of the lease, so that the worker retries a
// refresh whose process died. One that is due already is left, which spares every index. An expired lease is not
// taken over just after a database outage, or while this process's own call is open, because a reply may still be on
// its way to the database.
const takeSql = (which: string): string => `
  WITH free AS (SELECT *, ($1::uuid[])[row_number() OVER ()] AS id FROM (
    SELECT merchant_id, lease_owner FROM connections
    WHERE (lease_until IS NULL OR ($3 AND greatest(lease_until, pg_postmaster_start_time() + interval '5 seconds') <= now()
      AND merchant_id <> ALL($4::uuid[]))) AND ${which}) chosen LIMIT (SELECT cardinality($1::uuid[])))
  UPDATE connections c SET
    lease_owner = free.id, lease_until = now() + $2::interval, next_check_at = least(c.next_check_at, now() + $2::interval),
    interrupted = c.interrupted OR free.lease_owner IS NOT NULL
  FROM free, merchants m WHERE c.merchant_id = free.merchant_id AND m.id = c.merchant_id
  RETURNING free.id, m.id AS "merchantId", c.version, c.refresh_token AS sealed, m.cybersource_merchant_key AS account,
    free.lease_owner AS "abandonedCall", (SELECT app_url FROM installation) AS "liveUrl", ${AGE_SQL}, ${STATE_SQL} AS state`;

// The plan is made once, without the number of IDs. The fixed limit keeps it on indexes.
const TAKE = {
  one: takeSql(`merchant_id = $5 AND ($6::uuid IS NULL OR (version = $6 AND coalesce(retry_at <= now(), true)))
    FOR NO KEY UPDATE`),
  due: takeSql(`${QUEUE_OF} = $5 AND ${DUE_AT} <= now() AT TIME ZONE 'UTC'
    ORDER BY ${DUE_AT} LIMIT ${MAX_SLOTS} FOR NO KEY UPDATE SKIP LOCKED`),
};

function extendLease({ id, merchantId }: Lease, tx: Tx = db()): Promise<number> {
  return tx.$executeRaw`
    UPDATE connections SET lease_until = now() + ${`${leaseMs()} ms`}::interval, next_check_at = now() + ${`${leaseMs()} ms`}::interval
    WHERE merchant_id = ${merchantId}::uuid AND lease_owner = ${id}::uuid`;
}

async function endLease({ id, merchantId }: Lease, tx: Tx = db()): Promise<boolean> {
  const data = { leaseOwner: null, leaseUntil: null };
  return (await tx.connection.updateMany({ where: { merchantId, leaseOwner: id }, data })).count > 0;
}

// A row that is locked, or a statement that fails, is left to the full transaction, so that it holds up no other.
const STORE_ROUTINE = `${UPDATE_CONNECTIONS} AND c.version = ($3::uuid[])[ordinality] AND c.failures = 0
  AND EXISTS (SELECT FROM connections WHERE merchant_id = v.merchant_id FOR NO KEY UPDATE SKIP LOCKED)
  RETURNING ordinality::int - 1 AS at`;

type Routine = { version: string; changes: object };

async function storeAll(all: Routine[]): Promise<Map<Routine, boolean>> {
  const [changes, versions] = [all.map((one) => one.changes), all.map((one) => one.version)];
  const values = [JSON.stringify(changes), all.length, versions];
  const { rows } = await pool()
    .query<{ at: number }>({ name: "store-routine", text: STORE_ROUTINE, values })
    .catch(() => ({ rows: [] }));
  return new Map(rows.map(({ at }) => [all[at] as Routine, true]));
}

// Each statement costs a plan and a commit. Nobody waits for a due check, so those gather for a moment.
const [storeAsked, storeDue] = [batched(storeAll), batched(storeAll, 60)];

/** A healthy refresh changes no status, so it needs no lock on the merchant, and shares a statement with others. */
async function storeRoutine(lease: Lease, answer: Answer): Promise<boolean> {
  const { merchantId, state, account } = lease;
  const { tokens, error } = answer;
  if (!tokens || error || state?.status !== "active") return false;
  const named = tokens.merchantId?.toLowerCase();
  if (named && !(named === account && state.grant?.identityConfirmed)) return false;
  const event = refreshEvent(lease, answer, named ? "confirmed" : "unknown");
  const { state: next } = transition(state, event, surroundingsOf(merchantId));
  if (next.status !== "active" || !next.grant) return false;
  const changes = changesTo(merchantId, next.grant, tokens);
  return (await (lease.asked ? storeAsked : storeDue)({ version: lease.version, changes })) ?? false;
}

export const STORED_GRANT: Way<Lease> = {
  extend: extendLease,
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
  // The journal tells a newer token from one that was overtaken.
  orphaned: () => Promise.resolve(true),
};

async function take(which: "one" | "due", ids: string[], ...terms: unknown[]): Promise<Map<string, Taken>> {
  if (isStandby()) await refuseInStandby();
  const settled = Date.now() - lastDatabaseTrouble() > 12 * SECOND;
  const values = [ids, `${leaseMs()} ms`, settled, [...atRisk.values()], ...terms];
  const { rows } = await pool().query<Taken>({ name: `take-${which}`, text: TAKE[which], values });
  return new Map(rows.map((row) => [row.id, row]));
}

async function ready(
  taken: Taken | undefined,
  asked: boolean,
  reason?: RefreshTerms,
): Promise<Leased | null> {
  if (!taken) return null;
  const { sealed, abandonedCall, liveUrl, issuedAt, ...held } = taken;
  const { merchantId, state } = held;
  const lease: Lease = { way: "refresh", actor: SYSTEM, incident: state.incident, asked, ...held, ...reason };
  try {
    // Another installation's dump may have been restored since the last check for standby.
    if (liveUrl !== config().appUrl) await refuseInStandby();
    if (abandonedCall) {
      const trace = { httpStatus: null, clientCorrelationId: abandonedCall, correlationId: null };
      await recordEvent(db(), SYSTEM, { type: "refresh.interrupted", merchantId, trace });
    }
    const newer = await newerToken(merchantId, { grantedAt: held.grantedAt, issuedAt }, asked);
    const token = newer ?? open("connections.refresh_token", merchantId, sealed);
    return leased(STORED_GRANT, lease, token, subjectOf(state));
  } catch (error) {
    // Extending puts its check off, so that it does not stay at the head of its queue.
    await extendLease(lease).then(() => endLease(lease));
    throw error;
  }
}

/** Null if the lease is held or `terms` are not met. */
export async function leaseConnection(merchantId: string, terms?: RefreshTerms): Promise<Leased | null> {
  const id = newId();
  return ready((await take("one", [id], merchantId, terms?.version)).get(id), true, terms);
}

const takers: Partial<Record<Queue, (id: string) => Promise<Taken | undefined>>> = {};

/** Leases the queue's longest overdue check. Leases that are wanted together share a query. */
export async function leaseDueConnection(queue: Queue): Promise<Leased | null> {
  return ready(await (takers[queue] ??= batched((ids) => take("due", ids, queue), 4))(newId()), false);
}
