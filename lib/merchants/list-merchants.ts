import type { Prisma } from "@/generated/prisma/client";
import { OVERDUE_AFTER } from "@/lib/domain/lifecycle/schedule";
import { isId } from "@/lib/domain/input";
import {
  toMerchantView,
  WITH_CONNECTION_FACTS,
  type MerchantFilter,
  type MerchantView,
} from "@/lib/domain/merchant";
import { olderThan, toPage, type Page, type PageQuery } from "@/lib/domain/paging";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { searchWords } from "@/lib/domain/search-text";
import { STAGES } from "@/lib/domain/status";
import { fromNow } from "@/lib/domain/time";
import { db } from "@/lib/platform/database";
import { tracedBy } from "@/lib/support/list-cases";

async function matching(q: string): Promise<Prisma.MerchantWhereInput> {
  const words = { AND: searchWords(q).map((word) => ({ searchText: { contains: word } })) };
  const ids = [...(await tracedBy(q)).flatMap((event) => event.merchantId ?? []), ...(isId(q) ? [q] : [])];
  return ids.length > 0 ? { OR: [words, { id: { in: ids } }] } : words;
}

export async function merchantWhere(filter: MerchantFilter): Promise<Prisma.MerchantWhereInput> {
  return {
    status: filter.status,
    conditionCode: filter.condition,
    reference: filter.reference,
    stage: filter.reached && { gte: STAGES[filter.reached] },
    connection: filter.overdue && { lastGoodAt: { lt: fromNow(-OVERDUE_AFTER) } },
    ...(filter.q ? await matching(filter.q) : {}),
  };
}

/** Newest first. */
export async function listMerchants(
  actor: Actor,
  query: MerchantFilter & PageQuery,
): Promise<Page<MerchantView>> {
  authorize(actor, "merchants.read");
  const rows = await db().merchant.findMany({
    where: { ...(await merchantWhere(query)), ...olderThan(query.cursor) },
    include: WITH_CONNECTION_FACTS,
    orderBy: { id: "desc" },
    take: query.limit + 1,
  });
  return toPage(rows, query.limit, toMerchantView);
}
