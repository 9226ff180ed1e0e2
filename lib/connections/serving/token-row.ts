import { AppError, notFound } from "@/lib/domain/errors";
import { isId } from "@/lib/domain/input";
import type { Status } from "@/lib/domain/status";
import { tidyIdentifier } from "@/lib/domain/tidy";
import { quickQuery } from "@/lib/platform/postgres/readiness";
import { runtime } from "@/lib/platform/runtime";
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
  reference: string | null;
  status: Status;
  conditionCode: string | null;
  cybersourceMerchantId: string | null;
} & (Grant | { version: null });

// Every payment runs this query, so it is plain SQL, prepared once and shared by concurrent reads. The subquery
// in `loadTokenRows` hides the number of IDs. Otherwise PostgreSQL would plan every call again, which doubles the cost.
const SELECT = `
  SELECT m.reference, m.id, m.status, m.condition_code AS "conditionCode", m.cybersource_merchant_id AS "cybersourceMerchantId",
    c.version, c.access_token AS "sealedAccessToken", to_json(c.reply_scopes) AS "replyScopes",
    to_json(c.claim_scopes) AS "claimScopes", ${epochMs("c.access_expires_at")} AS "expiresAt",
    ${epochMs("c.renew_at")} AS "renewAt", ${epochMs("c.retry_at")} AS "retryAt",
    ${epochMs("c.last_refreshed_at")} AS "refreshedAt", ${epochMs("c.last_used_at")} AS "usedAt"
  FROM merchants m LEFT JOIN connections c ON c.merchant_id = m.id`;

export async function loadTokenRows(
  column: "id" | "reference",
  keys: string[],
): Promise<Map<string, TokenRow>> {
  const text = `${SELECT} WHERE m.${column} = ANY(ARRAY(SELECT unnest($1::${column === "id" ? "uuid" : "text"}[])))`;
  const rows = await quickQuery<TokenRow>({ name: `find-tokens-by-${column}`, text, values: [keys] });
  return new Map(rows.map((row) => [row[column] ?? "", row]));
}

/** Looks for the exact reference before the normalized one, because the first release stored some unnormalized. */
async function findByHandle(reference: string): Promise<TokenRow | undefined> {
  const findByReference = runtime().batches.tokenByReference;
  const clean = tidyIdentifier(reference);
  // One NUL would fail the query for every reader that shares it.
  const exact = reference.includes("\0") ? undefined : await findByReference(reference);
  return exact ?? (clean === reference || clean.includes("\0") ? undefined : findByReference(clean));
}

/** Takes a merchant's id, or `ref:` and its reference. */
export async function loadTokenRow(handle: string): Promise<TokenRow> {
  const byReference = handle.startsWith("ref:");
  const row = byReference
    ? await findByHandle(handle.slice(4))
    : isId(handle) && (await runtime().batches.tokenById(handle));
  if (row) return row;
  throw byReference
    ? new AppError(404, "not_found", "No merchant has this reference.")
    : notFound("merchant");
}
