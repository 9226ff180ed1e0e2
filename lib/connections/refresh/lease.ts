import { SECOND } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { newId, pool } from "@/lib/platform/database";

/** The right to use a merchant's refresh token, and the row as it was when the right was won. */
export interface Lease {
  merchantId: string;
  owner: string;
  version: string;
  sealedRefreshToken: string;
  singledOut: boolean;
  /** The correlation ID of an earlier call whose process died. */
  abandonedCall: string | null;
  /** The incident that was open before the call; only that one can be ended by its success. */
  incidentId: string | null;
}

export interface LeaseTerms {
  /** Only if the tokens are still these, and any back-off has passed. */
  version?: string;
  /** Only if the schedule still asks for a check. */
  whenDue?: boolean;
}

export function leaseMs(): number {
  return config().cybersource.timeoutMs + 10 * SECOND;
}

// The next check moves to the end of the lease, so that the worker finds a refresh whose process died.
// Just after a database restart, an expired lease may belong to a live process that is still writing.
const TAKE = `
  WITH free AS (
    SELECT merchant_id, lease_owner FROM connections
    WHERE merchant_id = $1
      AND (lease_until IS NULL OR greatest(lease_until, pg_postmaster_start_time() + interval '5 seconds') <= now())
      AND ($4::uuid IS NULL OR (version = $4 AND coalesce(retry_at <= now(), true)))
      AND (NOT $5 OR next_check_at <= now())
    FOR NO KEY UPDATE)
  UPDATE connections c SET
    lease_owner = $2, lease_until = now() + $3::interval, next_check_at = now() + $3::interval,
    interrupted = c.interrupted OR free.lease_owner IS NOT NULL
  FROM free WHERE c.merchant_id = free.merchant_id
  RETURNING c.merchant_id AS "merchantId", c.lease_owner AS owner, c.version, c.refresh_token AS "sealedRefreshToken",
    c.singled_out AS "singledOut", free.lease_owner AS "abandonedCall",
    (SELECT id FROM incidents WHERE open) AS "incidentId"`;

/** One statement takes the lease, records the attempt and reads the token afresh. */
export async function takeLease(merchantId: string, terms: LeaseTerms): Promise<Lease | null> {
  const values = [merchantId, newId(), `${leaseMs()} ms`, terms.version ?? null, terms.whenDue ?? false];
  const { rows } = await pool().query<Lease>({ name: "take-lease", text: TAKE, values });
  return rows[0] ?? null;
}

/** Gives the lease back when no call was made. */
export async function returnLease({ merchantId, owner }: Lease): Promise<void> {
  await pool().query(
    "UPDATE connections SET lease_owner = NULL, lease_until = NULL WHERE merchant_id = $1 AND lease_owner = $2",
    [merchantId, owner],
  );
}

export async function isLeased(merchantId: string, version: string): Promise<boolean> {
  const { rowCount } = await pool().query(
    "SELECT 1 FROM connections WHERE merchant_id = $1 AND version = $2 AND lease_owner IS NOT NULL",
    [merchantId, version],
  );
  return Boolean(rowCount);
}
