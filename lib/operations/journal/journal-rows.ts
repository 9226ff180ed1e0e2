import { hostname } from "node:os";
import type { Database, JournalRow, Mark } from "@/lib/connections/journal/ports";
import { fromNow, MINUTE } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";

// Each journal's row in the table `journals`.

/** A journal that was seen this shortly before a backup or a failover was probably still in use. */
const IN_USE_MS = 5 * MINUTE;

const ownPlace = (): string => `${hostname()}:${config().journalDir}`;

export const installation: Database["installation"] = async () => {
  const { uid, keyCheck } = await db().installation.findFirstOrThrow({
    select: { uid: true, keyCheck: true },
  });
  return { uid, keyId: keyCheck.split(".")[1] ?? "" };
};

export async function journalRow(id: string): Promise<JournalRow | null> {
  const row = await db().journal.findUnique({ where: { id } });
  return row && { mark: row.mark, keyId: row.keyId, seenAt: row.seenAt.getTime() };
}

/** The wait outlasts the mail delay, so that no merchant is asked to reconnect for a token that a journal has. */
export async function awaitJournals({ id, peers }: Mark): Promise<void> {
  const until = fromNow(Math.max(MINUTE, 2 * config().reconnectMailDelayMs));
  await db().$executeRaw`
    UPDATE journals SET awaited_until = ${until} WHERE seen_at > (
      SELECT coalesce(min(seen_at) FILTER (WHERE id = ${id}::uuid), max(seen_at)) FROM journals) - ${`${IN_USE_MS} ms`}::interval`;
  const unread = { mark: 0, keyId: "", awaitedUntil: until, seenAt: fromNow(-MINUTE) };
  await db().journal.createMany({
    data: peers.map((peer) => ({ ...peer, ...unread })),
    skipDuplicates: true,
  });
}

export async function raiseMark({ id, mark }: Mark, keyId: string, caughtUp: boolean): Promise<Mark | null> {
  const [raised] = await db().$queryRaw<{ mark: number }[]>`
    INSERT INTO journals AS j (id, mark, place, key_id, seen_at)
    SELECT ${id}::uuid, ${mark + 1}::float, ${ownPlace()}, ${keyId}, now()
    WHERE ${caughtUp} OR EXISTS (SELECT FROM journals WHERE id = ${id}::uuid AND mark >= ${mark})
    ON CONFLICT (id) DO UPDATE SET mark = greatest(j.mark + 1, excluded.mark), place = excluded.place,
      key_id = excluded.key_id, awaited_until = NULL, seen_at = now()
    RETURNING mark`;
  if (!raised) return null;
  const inUse = { seenAt: { gt: fromNow(-IN_USE_MS) }, mark: { gt: 0 } };
  const peers = await db().journal.findMany({ where: inUse, select: { id: true, place: true } });
  return { id, mark: raised.mark, peers };
}

// A process that could not even read the folder's mark records the gap under an ID of its own, at the same place.

export async function hasGap(id: string): Promise<boolean> {
  return (
    (await db().journal.count({ where: { problem: { not: null }, OR: [{ id }, { place: ownPlace() }] } })) > 0
  );
}

export async function recordGap(id: string, problem: string | null): Promise<void> {
  const place = ownPlace();
  if (problem === null) {
    await db().journal.deleteMany({ where: { place, mark: 0, problem: { not: null } } });
    await db().journal.updateMany({ where: { OR: [{ id }, { place }] }, data: { problem } });
    return;
  }
  await db().$executeRaw`
    INSERT INTO journals (id, mark, place, key_id, problem, seen_at) VALUES (${id}::uuid, 0, ${place}, '', ${problem}, now())
    ON CONFLICT (id) DO UPDATE SET problem = excluded.problem, seen_at = now()`;
}
