import { Prisma } from "@/generated/prisma/client";
import { isId } from "@/lib/domain/input";
import { OVERDUE_AFTER } from "@/lib/domain/lifecycle/schedule";
import type { ApiMerchantFilter, MerchantFilter } from "@/lib/domain/merchant";
import { searchWords } from "@/lib/domain/search-text";
import { STAGES } from "@/lib/domain/status";
import { tidyIdentifier } from "@/lib/domain/tidy";
import { DAY, fromNow } from "@/lib/domain/time";
import { tracedBy } from "@/lib/support/list-cases";

const { sql, join } = Prisma;

/** The trigram index cannot narrow a word without three letters in a row. The `|| ''` keeps it from being read whole. */
function holdsWord(word: string): Prisma.Sql {
  const text = /[\p{L}\p{N}]{3}/u.test(word) ? sql`m.search_text` : sql`(m.search_text || '')`;
  return sql`${text} LIKE ${`%${word}%`}`;
}

async function matching(q: string): Promise<Prisma.Sql> {
  const words = join([sql`true`, ...searchWords(q).map(holdsWord)], " AND ");
  const ids = [...(await tracedBy(q)).flatMap((event) => event.merchantId ?? []), ...(isId(q) ? [q] : [])];
  return ids.length > 0 ? sql`((${words}) OR m.id = ANY(${ids}::uuid[]))` : words;
}

/** Whether only merchants with a connection can match. */
export function needsConnection({ overdue, scope, expiring, unused }: MerchantFilter): boolean {
  return Boolean(overdue ?? scope ?? expiring ?? unused);
}

/** A condition on a merchant `m` and its connection `c`. */
export async function filterSql(filter: ApiMerchantFilter): Promise<Prisma.Sql> {
  const { status, condition, reference, reached, overdue, scope, expiring, unused, q } = filter;
  const terms = [
    sql`true`,
    status && sql`m.status = ${status}::merchant_status`,
    condition && sql`m.condition_code = ${condition}`,
    reference !== undefined && sql`m.reference IN (${reference}, ${tidyIdentifier(reference)})`,
    reached && sql`m.stage >= ${STAGES[reached]}`,
    overdue && sql`c.last_good_at < ${fromNow(-OVERDUE_AFTER)}`,
    // Without the first test PostgreSQL keeps the outer join, and cannot start from the index of scopes.
    scope && sql`c.merchant_id IS NOT NULL AND (c.reply_scopes || c.claim_scopes) @> ARRAY[${scope}]::text[]`,
    expiring && sql`c.refresh_expires_at < ${fromNow(30 * DAY)} AND m.status <> 'reauthorization_required'`,
    unused && sql`c.merchant_id IS NOT NULL AND c.last_used_at IS NULL`,
    filter.metadata && sql`m.metadata @> ${JSON.stringify(filter.metadata)}::jsonb`,
    q && (await matching(q)),
  ];
  return join(terms.filter(Boolean), " AND ");
}
