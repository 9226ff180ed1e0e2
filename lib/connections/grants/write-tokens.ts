import type { Tokens } from "@/lib/cybersource/read-token-reply";
import { config } from "@/lib/platform/config";
import { newId, pool, type Tx } from "@/lib/platform/database";
import { seal } from "@/lib/vault/seal";
import type { Lease } from "../refresh/lease";
import { nextIdleCheck, renewalTime, WARM_FOR, warmRenewalSql } from "../schedule";

const WRITE = `
  UPDATE connections SET
    version = $3, access_token = $4, access_expires_at = $5, renew_at = $6,
    refresh_token = coalesce($7, refresh_token), refresh_expires_at = coalesce($8, refresh_expires_at),
    reply_scopes = coalesce(nullif($9::text[], '{}'), reply_scopes),
    claim_scopes = coalesce(nullif($10::text[], '{}'), claim_scopes),
    last_refreshed_at = now(), last_check_at = now(), lease_owner = NULL, lease_until = NULL, interrupted = false,
    last_good_at = CASE WHEN failures = 0 THEN now() ELSE last_good_at END,
    next_check_at = CASE WHEN last_used_at > now() - interval '${WARM_FOR} ms'
      THEN least(${warmRenewalSql("$6::timestamptz", "$5::timestamptz")}, $11::timestamptz) ELSE $11::timestamptz END
  WHERE merchant_id = $1 AND version = $2`;

function valuesOf({ merchantId, version }: Lease, tokens: Tokens): unknown[] {
  const { refreshToken } = tokens;
  return [
    merchantId,
    version,
    newId(),
    seal("connections.access_token", merchantId, tokens.accessToken),
    tokens.accessExpiresAt,
    renewalTime(tokens.issuedAt, tokens.accessExpiresAt),
    refreshToken && seal("connections.refresh_token", merchantId, refreshToken),
    refreshToken && tokens.refreshExpiresAt,
    tokens.replyScopes,
    tokens.claimScopes,
    nextIdleCheck(merchantId, config().checkIntervalMs, Date.now()),
  ];
}

/**
 * Both writes check the version and not the lease. New tokens are worth keeping even if the lease ran out
 * meanwhile, but never over a disconnection or a newer grant. Each says whether it wrote.
 */
export async function writeTokens(tx: Tx, lease: Lease, tokens: Tokens): Promise<boolean> {
  return (await tx.$executeRawUnsafe(WRITE, ...valuesOf(lease, tokens))) > 0;
}

/** The routine case in one statement: a connection with no failure to recover from. */
export async function writeTokensIfHealthy(lease: Lease, tokens: Tokens): Promise<boolean> {
  const query = { name: "write-tokens", text: `${WRITE} AND failures = 0`, values: valuesOf(lease, tokens) };
  return Boolean((await pool().query(query)).rowCount);
}
