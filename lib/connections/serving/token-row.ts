import { notFound } from "@/lib/domain/errors";
import { isId } from "@/lib/domain/input";
import type { Status } from "@/lib/domain/status";
import { batched } from "@/lib/platform/postgres/batched";
import { quickQuery } from "@/lib/platform/postgres/readiness";
import { epochMs } from "../state-rows";

/** Times are milliseconds since 1970. */
export interface Grant {
  version: string;
  sealedAccessToken: string;
  expiresAt: number;
  renewAt: number;
  retryAt: number | null;
  refreshedAt: number | null;
  usedAt: number | null;
  replyScopes: string[];
  claimScopes: string[];
}

export type TokenRow = {
  id: string;
  status: Status;
  conditionCode: string | null;
  cybersourceMerchantId: string | null;
} & (Grant | { version: null });

// Plain SQL, prepared once and shared by simultaneous readers: this is the path that payments take.
// The subquery hides the number of ids. Seeing it, PostgreSQL plans every call anew, which doubles the cost.
const FIND = `
  SELECT m.id, m.status, m.condition_code AS "conditionCode", m.cybersource_merchant_id AS "cybersourceMerchantId",
    c.version, c.access_token AS "sealedAccessToken", to_json(c.reply_scopes) AS "replyScopes",
    to_json(c.claim_scopes) AS "claimScopes", ${epochMs("c.access_expires_at")} AS "expiresAt",
    ${epochMs("c.renew_at")} AS "renewAt", ${epochMs("c.retry_at")} AS "retryAt",
    ${epochMs("c.last_refreshed_at")} AS "refreshedAt", ${epochMs("c.last_used_at")} AS "usedAt"
  FROM merchants m LEFT JOIN connections c ON c.merchant_id = m.id
  WHERE m.id = ANY(ARRAY(SELECT unnest($1::uuid[])))`;

const find = batched(async (ids) => {
  const rows = await quickQuery<TokenRow>({ name: "find-tokens", text: FIND, values: [ids] });
  return new Map(rows.map((row) => [row.id, row]));
});

export async function loadTokenRow(merchantId: string): Promise<TokenRow> {
  const row = isId(merchantId) ? await find(merchantId) : undefined;
  if (!row) throw notFound("merchant");
  return row;
}
