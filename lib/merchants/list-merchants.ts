import * as z from "zod";
import { Prisma } from "@/generated/prisma/client";
import { viewMerchants } from "@/lib/connections/merchant-record";
import { invalidField } from "@/lib/domain/errors";
import { isId } from "@/lib/domain/input";
import type { MerchantFilter, MerchantView, SortField } from "@/lib/domain/merchant";
import type { Page, PageQuery } from "@/lib/domain/paging";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { db, type Tx } from "@/lib/platform/database";
import { filterSql, needsConnection } from "./filter-sql";

const { sql, raw, empty } = Prisma;

/** Each order's key and the id that breaks its ties, as their index has them. */
const ORDERS: Record<SortField, { key: string; id: string; type: string }> = {
  name: { key: 'name_key(m.name) COLLATE "C"', id: "m.id", type: "text" },
  createdAt: { key: "m.created_at", id: "m.id", type: "timestamptz" },
  connectedAt: { key: "c.connected_at", id: "c.merchant_id", type: "timestamptz" },
  refreshTokenExpiresAt: { key: "c.refresh_expires_at", id: "c.merchant_id", type: "timestamptz" },
};

/** Where a page ended. The key is null in the default order, and among the merchants that have no such value. */
interface Place {
  id: string;
  key: string | null;
}

const sortedCursor = z.tuple([
  z.string(),
  z.string().refine(isId),
  z
    .string()
    .refine((key) => !key.includes("\0"))
    .nullable(),
]);

function readCursor(cursor: string, sort: MerchantFilter["sort"]): Place {
  try {
    if (!sort && isId(cursor)) return { id: cursor, key: null };
    const [order, id, key] = sortedCursor.parse(JSON.parse(Buffer.from(cursor, "base64url").toString()));
    if (
      order === sort &&
      (key === null || order.endsWith("name") || /^\d{4}-\d\d-\d\d [\d:.]+\+00$/.test(key))
    )
      return { id, key };
  } catch {
    // Refused below.
  }
  throw invalidField("cursor", "Use the nextCursor of the previous page, with the same sort.");
}

function writeCursor({ id, key }: Place, sort: MerchantFilter["sort"]): string {
  return sort ? Buffer.from(JSON.stringify([sort, id, key])).toString("base64url") : id;
}

const FROM = sql`FROM merchants m LEFT JOIN connections c ON c.merchant_id = m.id`;

async function findPlaces(
  tx: Tx,
  filter: MerchantFilter,
  after: Place | null,
  limit: number,
): Promise<Place[]> {
  const where = await filterSql(filter);
  const newestFirst = (among: Prisma.Sql, count: number): Promise<Place[]> => tx.$queryRaw`
    SELECT m.id, NULL AS key ${FROM} WHERE ${where} ${among}
      ${after?.key === null ? sql`AND m.id < ${after.id}::uuid` : empty} ORDER BY m.id DESC LIMIT ${count}`;
  if (!filter.sort) return newestFirst(empty, limit);

  const order = ORDERS[filter.sort.replace("-", "") as SortField];
  const [key, id, type] = [raw(order.key), raw(order.id), raw(order.type)];
  const [beyond, direction] = (filter.sort.startsWith("-") ? ["<", "DESC"] : [">", "ASC"]).map((word) =>
    raw(word),
  );
  const sorted =
    after?.key === null
      ? []
      : await tx.$queryRaw<Place[]>`
    SELECT m.id, (${key})::text AS key ${FROM} WHERE ${where} AND ${id} IS NOT NULL
      ${after ? sql`AND (${key}, ${id}) ${beyond} (${after.key}::${type}, ${after.id}::uuid)` : empty}
    ORDER BY ${key} ${direction}, ${id} ${direction} LIMIT ${limit}`;
  if (sorted.length === limit || order.id === "m.id" || needsConnection(filter)) return sorted;
  // Only these statuses can be without a connection, which spares a look at all the others.
  const unconnected = sql`AND m.status IN ('pending', 'blocked', 'disconnected') AND c.merchant_id IS NULL`;
  return [...sorted, ...(await newestFirst(unconnected, limit - sorted.length))];
}

/** The ids of one page, in the filter's order or else newest first. */
export async function pageOfIds(
  tx: Tx,
  { cursor, limit, ...filter }: MerchantFilter & PageQuery,
): Promise<Page<string>> {
  const places = await findPlaces(tx, filter, cursor ? readCursor(cursor, filter.sort) : null, limit + 1);
  const last = places.length > limit ? places[limit - 1] : undefined;
  return {
    data: places.slice(0, limit).map(({ id }) => id),
    nextCursor: last ? writeCursor(last, filter.sort) : null,
  };
}

export async function listMerchants(
  actor: Actor,
  query: MerchantFilter & PageQuery,
): Promise<Page<MerchantView>> {
  authorize(actor, "merchants.read");
  const { data, nextCursor } = await pageOfIds(db(), query);
  return { data: await viewMerchants(db(), data), nextCursor };
}
