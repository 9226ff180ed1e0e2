import { hash } from "node:crypto";
import type { Tokens } from "@/lib/cybersource/read-token-reply";
import type { Grant, Surroundings } from "@/lib/domain/lifecycle/model";
import { renewalTime } from "@/lib/domain/lifecycle/schedule";
import { clock } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { newId, type Tx } from "@/lib/platform/database";
import { insertRows } from "@/lib/platform/postgres/insert-rows";
import { seal } from "@/lib/vault/seal";

// How the state machine's state is read from rows, and how a grant is written to one.

export const epochMs = (column: string): string => `round(date_part('epoch', ${column}) * 1000)`;

/** A connection's queue, and its place there. They are written exactly as in `connections_application_queue_idx`. */
export const QUEUE_OF = `(CASE WHEN interrupted THEN 'exposed' WHEN failures > 0 THEN 'failing'
  WHEN last_good_at - last_used_at <= interval '75 minutes' THEN 'in_use' ELSE 'idle' END)`;
export const DUE_AT = "(next_check_at AT TIME ZONE 'UTC')";

/** Whether a `row` belongs to the application that `clientId` gives. One that an earlier release wrote names none, and counts. */
export const belongsTo = (row: string, clientId: string): string =>
  `coalesce(${row}.client_id = ${clientId}, true)`;

/** That application's open incident, as an `Incident` in JSON. */
const openIncidentSql = (clientId: string): string => `(
  SELECT json_build_object('id', id, 'code', code, 'since', ${epochMs("opened_at")}, 'streak', streak)
  FROM incidents i WHERE open AND ${belongsTo("i", clientId)} LIMIT 1)`;

const ISSUED_AT = "as_stamp(greatest(c.connected_at, c.last_refreshed_at, c.refresh_issued_at))";

/** The stamps of a connection `c`. For a row that format 3 left, its times stand in. */
const GRANT_STAMP = "coalesce(c.grant_stamp, as_stamp(c.connected_at))";
export const TOKEN_STAMP = `coalesce(c.token_stamp, ${ISSUED_AT})`;

/** The journal's `Known["token"]` as JSON, from a connection `c`. */
export const TOKEN_ORDER_SQL = `json_build_object('grantedAt', as_stamp(c.connected_at), 'issuedAt', ${ISSUED_AT},
  'stamps', json_build_object('grant', ${GRANT_STAMP}, 'lease', ${TOKEN_STAMP}))`;

/** A `State` as JSON, from a merchant `m` and its connection `c`, for a call of the application that `clientId` gives. */
export const stateSql = (clientId: string): string => `json_build_object(
  'status', m.status, 'step', m.step, 'incident', ${openIncidentSql(clientId)},
  'condition', CASE WHEN m.condition_code IS NOT NULL THEN json_build_object(
    'code', m.condition_code, 'scope', m.condition_scope, 'since', ${epochMs("m.condition_since")}) END,
  'grant', CASE WHEN c.version IS NOT NULL THEN json_build_object(
    'failures', c.failures, 'checkedAt', ${epochMs("c.last_check_at")}, 'goodAt', ${epochMs("c.last_good_at")},
    'nextCheckAt', ${epochMs("c.next_check_at")}, 'retryAt', ${epochMs("c.retry_at")},
    'usedAt', ${epochMs("c.last_used_at")}, 'identityConfirmed', c.identity_confirmed, 'interrupted', c.interrupted,
    'askAt', ${epochMs("c.ask_at")}, 'rejections', c.rejections, 'rejectedAt', ${epochMs("c.rejected_at")},
    'refreshExpiresAt', ${epochMs("c.refresh_expires_at")}, 'expiryAnnounced', c.expiry_announced) END)`;

export function surroundingsOf(merchantId: string): Surroundings {
  const { checkIntervalMs, reconnectMailDelayMs: mailDelayMs } = config();
  const phase = parseInt(hash("sha256", merchantId).slice(0, 8), 16);
  const chance = { now: clock(), random: Math.random(), newId: newId() };
  return { merchantId, checkIntervalMs, mailDelayMs, phase, ...chance };
}

type Columns = Record<string, unknown>;

const iso = (time: number | Date | null): string | null =>
  time === null ? null : new Date(time).toISOString();

function grantColumns(grant: Grant): Columns {
  return {
    failures: grant.failures,
    last_check_at: iso(grant.checkedAt),
    last_good_at: iso(grant.goodAt),
    next_check_at: iso(grant.nextCheckAt),
    retry_at: iso(grant.retryAt),
    identity_confirmed: grant.identityConfirmed,
    interrupted: grant.interrupted,
    ask_at: iso(grant.askAt),
    rejections: grant.rejections,
    rejected_at: iso(grant.rejectedAt),
    expiry_announced: grant.expiryAnnounced,
  };
}

interface TokenTerms {
  /** False for another account's tokens, of which only the refresh token is kept. */
  withAccessToken?: boolean;
  /** Without one, the database stamps the tokens as it stores them. */
  leaseStamp?: number;
}

/** The columns to write for new tokens. Fields missing from the reply keep their values. */
function tokenColumns(
  merchantId: string,
  tokens: Tokens,
  { withAccessToken = true, leaseStamp }: TokenTerms,
): Columns {
  const { issuedAt, accessExpiresAt, refreshToken, replyScopes, claimScopes } = tokens;
  return {
    version: newId(),
    client_id: tokens.clientId,
    token_stamp: leaseStamp,
    ...(refreshToken && {
      refresh_token: seal("connections.refresh_token", merchantId, refreshToken),
      refresh_expires_at: iso(tokens.refreshExpiresAt),
      refresh_issued_at: iso(issuedAt),
    }),
    ...(withAccessToken && {
      access_token: seal("connections.access_token", merchantId, tokens.accessToken),
      access_expires_at: iso(accessExpiresAt),
      renew_at: iso(renewalTime(issuedAt.getTime(), accessExpiresAt.getTime())),
      last_refreshed_at: iso(issuedAt),
      ...(replyScopes.length > 0 && { reply_scopes: replyScopes }),
      ...(claimScopes.length > 0 && { claim_scopes: claimScopes }),
    }),
  };
}

/** Takes a JSON list of `changesTo` and its length. New tokens end the lease. Further conditions may be appended. */
export const UPDATE_CONNECTIONS = `
  UPDATE connections c SET
    failures = v.failures, last_check_at = v.last_check_at, last_good_at = v.last_good_at,
    next_check_at = v.next_check_at, retry_at = v.retry_at, identity_confirmed = v.identity_confirmed,
    interrupted = v.interrupted, ask_at = v.ask_at, rejections = v.rejections, rejected_at = v.rejected_at,
    expiry_announced = v.expiry_announced,
    version = coalesce(v.version, c.version),
    client_id = coalesce(v.client_id, c.client_id),
    token_stamp = coalesce(v.token_stamp, c.token_stamp),
    refresh_token = coalesce(v.refresh_token, c.refresh_token),
    refresh_expires_at = coalesce(v.refresh_expires_at, c.refresh_expires_at),
    refresh_issued_at = coalesce(v.refresh_issued_at, c.refresh_issued_at),
    access_token = coalesce(v.access_token, c.access_token),
    access_expires_at = coalesce(v.access_expires_at, c.access_expires_at),
    renew_at = coalesce(v.renew_at, c.renew_at),
    last_refreshed_at = coalesce(v.last_refreshed_at, c.last_refreshed_at),
    reply_scopes = coalesce(v.reply_scopes, c.reply_scopes),
    claim_scopes = coalesce(v.claim_scopes, c.claim_scopes),
    lease_owner = CASE WHEN v.version IS NULL THEN c.lease_owner END,
    lease_until = CASE WHEN v.version IS NULL THEN c.lease_until END
  FROM (SELECT * FROM json_populate_recordset(NULL::connections, $1::json) WITH ORDINALITY LIMIT $2) v
  WHERE c.merchant_id = v.merchant_id`;

export function changesTo(id: string, grant: Grant, tokens?: Tokens | null, terms: TokenTerms = {}): Columns {
  return { merchant_id: id, ...grantColumns(grant), ...(tokens && tokenColumns(id, tokens, terms)) };
}

export async function replaceConnection(tx: Tx, id: string, grant: Grant, tokens: Tokens): Promise<void> {
  const row = { reply_scopes: [], claim_scopes: [], ...changesTo(id, grant, tokens) };
  await tx.pendingAdoption.deleteMany({ where: { merchantId: id } });
  await tx.connection.deleteMany({ where: { merchantId: id } });
  const dates = { connected_at: tokens.issuedAt, last_refreshed_at: null };
  await insertRows(tx, "connections", [{ ...row, ...dates }]);
}
