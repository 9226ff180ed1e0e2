import * as z from "zod";
import { pageQuery } from "@/lib/domain/paging";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { db, transaction, type Tx } from "@/lib/platform/database";

const FEED_LOCK = 7_426_004;

export const feedQuery = pageQuery.extend({
  cursor: z
    .string()
    .regex(/^\d{1,18}$/, "Use the nextCursor of the previous page.")
    .optional()
    .describe("Without one, the feed starts at its oldest event."),
});

export const feedPage = z.object({
  data: z.array(
    z.object({
      id: z.string().describe("The same as the webhook's webhook-id header."),
      type: z.string(),
      timestamp: z.iso.datetime(),
      data: z.record(z.string(), z.unknown()),
      cursor: z.string().describe("Pass it as cursor to continue after this event."),
    }),
  ),
  nextCursor: z.string().describe("Store it, and pass it as cursor in your next request. It is never null."),
  hasMore: z.boolean(),
  missedEvents: z
    .boolean()
    .describe("Events after your cursor have been deleted for age. Read the merchants to catch up."),
});

type FeedPage = z.output<typeof feedPage>;

/**
 * Transactions can commit out of order, so a feed sorted by ID would skip events. Instead, events get their
 * positions after they have committed, from one reader at a time. Positions are based on the clock, so they keep
 * increasing after a restore.
 */
async function placeNewEvents(tx: Tx): Promise<void> {
  await tx.$executeRaw`SELECT pg_advisory_xact_lock(${FEED_LOCK})`;
  await tx.$executeRaw`
    UPDATE feed_events f SET position = fresh.turn + greatest(
      (SELECT max(position) FROM feed_events), (SELECT max(feed_deleted_through) FROM installation),
      (extract(epoch FROM now()) * 1000000)::bigint)
    FROM (SELECT id, row_number() OVER (ORDER BY written) AS turn FROM feed_events WHERE position IS NULL ORDER BY written LIMIT 5000) fresh
    WHERE f.id = fresh.id`;
}

interface PageRow {
  deletedThrough: bigint;
  id: string | null;
  body: string;
  position: bigint;
}

/** One statement, so that no deletion falls between reading the events and reading how far they are deleted. */
function eventsAfter(position: bigint, count: number): Promise<PageRow[]> {
  return db().$queryRaw`
    SELECT feed_deleted_through AS "deletedThrough", f.* FROM installation LEFT JOIN (
      SELECT id, body, position FROM feed_events WHERE position > ${position} ORDER BY position LIMIT ${count}) f ON true
    ORDER BY position`;
}

/** Returns the same events as webhooks, oldest first. */
export async function readFeed(
  actor: Actor,
  { cursor, limit }: z.output<typeof feedQuery>,
): Promise<FeedPage> {
  authorize(actor, "merchants.read");
  if (await db().feedEvent.findFirst({ where: { position: null }, select: { id: true } }))
    await transaction(placeNewEvents);
  const after = BigInt(cursor ?? 0);
  const found = await eventsAfter(after, limit + 1);
  const deletedThrough = found[0]?.deletedThrough ?? 0n;
  const rows = found.filter(({ id }) => id !== null);
  const shown = rows.slice(0, limit);
  return {
    data: shown.map(({ id, body, position }) => ({
      id: `msg_${id}`,
      ...(JSON.parse(body) as Omit<FeedPage["data"][number], "id" | "cursor">),
      cursor: String(position),
    })),
    // With no event left to show, the cursor moves past the gap, so that the gap is reported once.
    nextCursor: String(shown.at(-1)?.position ?? (deletedThrough > after ? deletedThrough : after)),
    hasMore: rows.length > limit,
    missedEvents: cursor !== undefined && deletedThrough > after,
  };
}
