import { MAX_SLOTS } from "@/lib/domain/dispatch/limits";
import type { Queue } from "@/lib/domain/dispatch/model";
import type { Known } from "@/lib/domain/journal/model";
import type { State } from "@/lib/domain/lifecycle/model";
import { subjectOf } from "@/lib/domain/lifecycle/standing";
import { transition } from "@/lib/domain/lifecycle/transition";
import { SYSTEM } from "@/lib/domain/permissions";
import { SECOND } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { applicationIn, type Application, type ApplicationRole } from "@/lib/platform/applications";
import { config } from "@/lib/platform/config";
import { db, newId, pool, transaction, type Tx } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { runtime } from "@/lib/platform/runtime";
import { isStandby, refuseInStandby } from "@/lib/platform/standby";
import { open } from "@/lib/vault/seal";
import { applyTransition, lockForOutcome } from "../apply-transition";
import type { Leased } from "../dispatch/world";
import { leaseMs, type Answer, type Claim, type Way } from "../grants/claim";
import { leased } from "../grants/leased";
import { refreshEvent } from "../grants/store-answer";
import {
  TOKEN_ORDER_SQL,
  TOKEN_STAMP,
  belongsTo,
  changesTo,
  DUE_AT,
  QUEUE_OF,
  stateSql,
  surroundingsOf,
  UPDATE_CONNECTIONS,
} from "../state-rows";

/** With a `version`, only those stored tokens are refreshed, and only once any back-off has passed. */
export type RefreshTerms = Pick<Claim, "watched" | "afterRejection"> & { version?: string };

/** The exclusive right to use a stored refresh token, with the merchant's state when the lease was taken. */
type Lease = Claim & { version: string; state?: State; asked: boolean; account: string | null };
export type Taken = Pick<Lease, "id" | "merchantId" | "version" | "account"> & {
  stored: NonNullable<Known["token"]>;
  leaseStamp: number;
  state: State;
  sealed: string;
  abandonedCall: string | null;
  liveUrl: string | null;
};

// Leases one row of the application $5 for each ID in $1. The next check is due by the end of the lease, so that the worker retries a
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
    free.lease_owner AS "abandonedCall", (SELECT app_url FROM installation) AS "liveUrl", c.lease_stamp AS "leaseStamp",
    ${TOKEN_ORDER_SQL} AS stored, ${stateSql("$5")} AS state`;

// The plan is made once, without the number of IDs. The fixed limit keeps it on indexes.
const TAKE = {
  one: takeSql(`${belongsTo("connections", "$5")} AND merchant_id = $6
    AND ($7::uuid IS NULL OR (version = $7 AND coalesce(retry_at <= now(), true))) FOR NO KEY UPDATE`),
  due: takeSql(`client_id = $5 AND ${QUEUE_OF} = $6 AND ${DUE_AT} <= now() AT TIME ZONE 'UTC'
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

export type Routine = { version: string; changes: object };

export async function storeRoutineRefreshes(all: Routine[]): Promise<Map<Routine, boolean>> {
  const [changes, versions] = [all.map((one) => one.changes), all.map((one) => one.version)];
  const values = [JSON.stringify(changes), all.length, versions];
  try {
    const { rows } = await pool().query<{ at: number }>({
      name: "store-routine",
      text: STORE_ROUTINE,
      values,
    });
    return new Map(rows.map(({ at }) => [all[at] as Routine, true]));
  } catch (err) {
    log().warn({ err, replies: all.length }, "could not store a batch of refreshes; storing each by itself");
    return new Map();
  }
}

/** A healthy refresh changes no status, so it needs no lock on the merchant, and shares a statement with others. */
async function storeRoutine(lease: Lease, answer: Answer): Promise<boolean> {
  const { merchantId, state, account } = lease;
  const { tokens, error } = answer;
  if (!tokens || error || state?.status !== "active") return false;
  const named = tokens.merchantId?.toLowerCase();
  if (named && !(named === account && state.grant?.identityConfirmed)) return false;
  const event = refreshEvent(lease, answer, named ? "confirmed" : "unknown");
  const { state: next, effects } = transition(state, event, surroundingsOf(merchantId));
  if (next.status !== "active" || !next.grant || effects.length > 0) return false;
  const changes = changesTo(merchantId, next.grant, tokens, { leaseStamp: lease.stamps?.lease });
  const { storeAsked, storeDue } = runtime().batches;
  return (await (lease.asked ? storeAsked : storeDue)({ version: lease.version, changes })) ?? false;
}

/** New tokens are stored even if their lease has expired, unless their grant has gone or a later lease's are stored. */
async function isNewerThanStored(
  tx: Tx,
  { merchantId, stamps, grantedAt, version }: Lease,
): Promise<boolean> {
  const locked = "SELECT FROM connections c WHERE merchant_id = $1::uuid";
  // A reply that an earlier release left on disk has no stamps.
  if (!stamps)
    return (
      (await tx.$executeRawUnsafe(
        `${locked} AND version = $2::uuid FOR NO KEY UPDATE`,
        merchantId,
        version,
      )) > 0
    );
  const isNewer = `as_stamp(connected_at) = $2::float AND ${TOKEN_STAMP} < $3::float`;
  return (
    (await tx.$executeRawUnsafe(
      `${locked} AND ${isNewer} FOR NO KEY UPDATE`,
      merchantId,
      grantedAt,
      stamps.lease,
    )) > 0
  );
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
  release: (tx, lease, { tokens }) => (tokens ? isNewerThanStored(tx, lease) : endLease(lease, tx)),
};

async function take(
  which: "one" | "due",
  { clientId }: Application,
  ids: string[],
  ...terms: unknown[]
): Promise<Map<string, Taken>> {
  if (isStandby()) await refuseInStandby();
  const settled = Date.now() - runtime().databaseHealth.troubleAt > 12 * SECOND;
  const values = [ids, `${leaseMs()} ms`, settled, [...runtime().unsafeClaims.values()], clientId, ...terms];
  const { rows } = await pool().query<Taken>({ name: `take-${which}`, text: TAKE[which], values });
  return new Map(rows.map((row) => [row.id, row]));
}

async function ready(
  application: Application,
  taken: Taken | undefined,
  asked: boolean,
  reason?: RefreshTerms,
): Promise<Leased | null> {
  if (!taken) return null;
  const { sealed, abandonedCall, liveUrl, stored, leaseStamp, ...held } = taken;
  const { merchantId, state } = held;
  const lease: Lease = { way: "refresh", actor: SYSTEM, incident: state.incident, asked, ...held, ...reason };
  try {
    // Another installation's dump may have been restored since the last check for standby.
    if (liveUrl !== config().appUrl) await refuseInStandby();
    if (abandonedCall) {
      const trace = { httpStatus: null, clientCorrelationId: abandonedCall, correlationId: null };
      await recordEvent(db(), SYSTEM, { type: "refresh.interrupted", merchantId, trace });
    }
    const newer = await runtime().journal.findNewerToken(
      merchantId,
      { exists: true, token: stored, ended: 0 },
      asked,
    );
    const token = newer?.token ?? open("connections.refresh_token", merchantId, sealed);
    lease.grantedAt = stored.grantedAt;
    lease.stamps = { grant: stored.stamps.grant, lease: Math.max(leaseStamp, (newer?.stamp ?? 0) + 1) };
    if (newer) lease.fromJournal = true;
    const life =
      state.grant && !newer
        ? { issuedAt: stored.issuedAt, expiresAt: state.grant.refreshExpiresAt }
        : undefined;
    return leased(STORED_GRANT, lease, { application, secret: token, life, subject: subjectOf(state) });
  } catch (error) {
    // Extending puts its check off, so that it does not stay at the head of its queue.
    await extendLease(lease).then(() => endLease(lease));
    throw error;
  }
}

/** Null if the lease is held, the grant is another application's, or `terms` are not met. */
export async function leaseConnection(
  application: Application,
  merchantId: string,
  terms?: RefreshTerms,
): Promise<Leased | null> {
  const id = newId();
  const taken = await take("one", application, [id], merchantId, terms?.version);
  return ready(application, taken.get(id), true, terms);
}

export async function takeDueLeases(
  role: ApplicationRole,
  queue: Queue,
  ids: string[],
): Promise<Map<string, Taken>> {
  const application = applicationIn(role);
  return application ? take("due", application, ids, queue) : new Map();
}

/** Leases the queue's longest overdue check. Leases that are wanted together share a query. */
export async function leaseDueConnection(
  application: Application,
  queue: Exclude<Queue, "import">,
): Promise<Leased | null> {
  return ready(application, await runtime().batches[application.role].leaseDue[queue](newId()), false);
}
