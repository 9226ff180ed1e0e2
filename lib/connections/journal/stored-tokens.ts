import { readClaims } from "@/lib/cybersource/read-claims";
import type { Tokens } from "@/lib/cybersource/read-token-reply";
import type { Known } from "@/lib/domain/journal/model";
import { NOTHING_KNOWN } from "@/lib/domain/journal/reconcile";
import { SYSTEM } from "@/lib/domain/permissions";
import { MINUTE } from "@/lib/domain/time";
import { db, newId, type Tx } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { open } from "@/lib/vault/seal";
import { TOKEN_ORDER_SQL } from "../state-rows";
import { endingItem, replyItem } from "./entry-format";
import type { Item } from "./ports";

// What the database has, in the journal's terms.

const PAGE_SIZE = 500;

const KNOWN = `
  SELECT id, c.token, c.token IS NOT NULL OR EXISTS (SELECT FROM merchants m WHERE m.id = wanted.id) AS exists,
    coalesce((SELECT as_stamp(at) FROM ended_grants WHERE merchant_id = id), 0) AS ended
  FROM unnest($1::uuid[]) wanted(id)
    LEFT JOIN LATERAL (SELECT ${TOKEN_ORDER_SQL} AS token FROM connections c WHERE merchant_id = id LIMIT 1) c ON true`;

export async function lookUp(merchantIds: string[], tx: Tx = db()): Promise<(merchantId: string) => Known> {
  const rows =
    merchantIds.length > 0 ? await tx.$queryRawUnsafe<(Known & { id: string })[]>(KNOWN, merchantIds) : [];
  const byId = new Map(rows.map((row) => [row.id, row]));
  return (merchantId) => byId.get(merchantId) ?? NOTHING_KNOWN;
}

/** Stamps the lease of an exchange or an adoption, which has no connection's row to do it. The caller holds the merchant's lock. */
export async function stampLease(tx: Tx, merchantId: string): Promise<number> {
  const [{ stamp }] = await tx.$queryRaw<[{ stamp: number }]>`
    SELECT remember_stamp(${merchantId}::uuid, stamp_after(last_stamp(${merchantId}::uuid))) AS stamp`;
  return stamp;
}

type Row = Pick<
  Tokens,
  "accessToken" | "accessExpiresAt" | "refreshExpiresAt" | "replyScopes" | "claimScopes"
> & {
  id: string;
  refreshToken: string;
  clientId: string | null;
  token: Known["token"];
  ended: number | null;
};

const CURRENT = `
  SELECT id, as_stamp(e.at) AS ended, CASE WHEN c.version IS NOT NULL THEN ${TOKEN_ORDER_SQL} END AS token,
    client_id AS "clientId", access_token AS "accessToken", refresh_token AS "refreshToken", access_expires_at AS "accessExpiresAt",
    refresh_expires_at AS "refreshExpiresAt", reply_scopes AS "replyScopes", claim_scopes AS "claimScopes"
  FROM unnest($1::uuid[]) id LEFT JOIN connections c ON c.merchant_id = id LEFT JOIN ended_grants e ON e.merchant_id = id`;

/** A stored token is written as the refresh that brought it, which is the form that format 3 can restore too. */
function itemOf({ id: merchantId, token, ended, ...stored }: Row): Item | null {
  if (!token) return ended ? endingItem(merchantId, ended) : null;
  const accessToken = open("connections.access_token", merchantId, stored.accessToken);
  const refreshToken = open("connections.refresh_token", merchantId, stored.refreshToken);
  const account = readClaims(refreshToken).merchantId ?? readClaims(accessToken).merchantId;
  const tokens = {
    ...stored,
    clientId: stored.clientId ?? undefined,
    accessToken,
    refreshToken,
    issuedAt: new Date(token.issuedAt),
    merchantId: account,
  };
  const { grantedAt, stamps } = token;
  const id = newId();
  const trace = { httpStatus: null, clientCorrelationId: id, correlationId: null };
  return replyItem({
    claim: { way: "refresh", id, merchantId, actor: SYSTEM, incident: null, grantedAt, stamps },
    answer: { tokens, error: null, trace, retryAfterMs: 0, replyLost: false },
  });
}

export async function currentItems(merchantIds: string[]): Promise<Item[]> {
  const rows = await db().$queryRawUnsafe<Row[]>(CURRENT, [...new Set(merchantIds)]);
  return rows.flatMap((row) => {
    try {
      return itemOf(row) ?? [];
    } catch (err) {
      log().error(
        { err, merchantId: row.id },
        "a stored token does not open, so its journal entry was left alone",
      );
      return [];
    }
  });
}

export async function* listMerchants(): AsyncIterable<string[]> {
  for (let after: string | undefined = "00000000-0000-0000-0000-000000000000"; after;) {
    const rows: { id: string }[] = await db().$queryRaw`
      (SELECT merchant_id AS id FROM connections WHERE merchant_id > ${after}::uuid ORDER BY 1 LIMIT ${PAGE_SIZE})
      UNION (SELECT merchant_id FROM ended_grants WHERE merchant_id > ${after}::uuid ORDER BY 1 LIMIT ${PAGE_SIZE})
      ORDER BY id LIMIT ${PAGE_SIZE}`;
    yield rows.map(({ id }) => id);
    after = rows[PAGE_SIZE - 1]?.id;
  }
}

/** It looks a minute further back, for transactions that were open. A restored ending has an old time but a new stamp. */
export async function endedSince(time: number): Promise<string[]> {
  const rows = await db().$queryRaw<{ id: string }[]>`
    WITH since AS (SELECT least(${Math.min(time, Number.MAX_SAFE_INTEGER)}::float, as_stamp(now())) - ${MINUTE} AS stamp)
    SELECT merchant_id AS id FROM ended_grants WHERE at > (SELECT to_timestamp(stamp / 1000) FROM since)
    UNION SELECT merchant_id FROM last_stamps JOIN ended_grants USING (merchant_id) WHERE stamp > (SELECT stamp FROM since)`;
  return rows.map(({ id }) => id);
}
