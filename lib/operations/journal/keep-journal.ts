import { hostname } from "node:os";
import { drafts, eraseEnded, newestDrafts } from "@/lib/connections/grants/journal";
import { parseObject } from "@/lib/cybersource/json";
import { clockDate, fromNow, MINUTE, SECOND } from "@/lib/domain/time";
import { config } from "@/lib/platform/config";
import { db, newId } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { isStandby } from "@/lib/platform/standby";
import { journal, journalPath, replaceFile, textOf, type Mark } from "@/lib/vault/journal-files";
import { settleDrafts, sweepEntries, type Report } from "./catch-up";
import { storeLeftReplies } from "./left-replies";

const fileOf = (installation: string): string => journalPath(`mark-${installation}`);

/** The file also names the journals that were in use beside this one, because an old backup may not know them. */
type KeptMark = Mark & { peers: { id: string; place: string }[] };

/** Processes that share the folder share its mark. Without a folder to write to, it is kept in memory. */
async function readMark(installation: string): Promise<KeptMark> {
  const kept = journal.mark ?? { id: newId(), mark: 0 };
  const found = parseObject(await textOf(fileOf(installation))) as KeptMark | null;
  return found
    ? { ...found, mark: Math.max(found.mark, found.id === kept.id ? kept.mark : 0) }
    : { ...kept, peers: [] };
}

/** Holds background refreshes until the journals that were in use at the restored moment, or lately, have been read. */
async function awaitJournals({ id, peers }: KeptMark): Promise<void> {
  const until = fromNow(Math.max(MINUTE, 2 * config().reconnectMailDelayMs));
  await db().$executeRaw`
    UPDATE journals SET awaited_until = ${until} WHERE seen_at > (
      SELECT coalesce(min(seen_at) FILTER (WHERE id = ${id}::uuid), max(seen_at)) FROM journals) - interval '5 minutes'`;
  const unread = { mark: 0, keyId: "", awaitedUntil: until, seenAt: fromNow(-MINUTE) };
  await db().journal.createMany({
    data: peers.map((peer) => ({ ...peer, ...unread })),
    skipDuplicates: true,
  });
}

const repair = { owed: false, notBefore: 0 };

/** After a fault, entries may be unread, unerased or under an old key. A disk that keeps failing is not swept each time. */
function needsRepair(problem?: string | null): boolean {
  repair.owed ||= Boolean(problem);
  if (!repair.owed || journal.problem || Date.now() < repair.notBefore) return false;
  Object.assign(repair, { owed: false, notBefore: Date.now() + 10 * MINUTE });
  return true;
}

/** Returns false if the database has gone back since `mark` was checked. */
async function raiseMark(
  installation: string,
  { id, mark }: Mark,
  keyId: string,
  swept: boolean,
): Promise<boolean> {
  const place = `${hostname()}:${config().journalDir}`;
  const [row] = await db().$queryRaw<Mark[]>`
    INSERT INTO journals AS j (id, mark, place, key_id, problem, seen_at)
    SELECT ${id}::uuid, ${mark + 1}::float, ${place}, ${keyId}, ${journal.problem}, now()
    WHERE ${swept} OR EXISTS (SELECT FROM journals WHERE id = ${id}::uuid AND mark >= ${mark})
    ON CONFLICT (id) DO UPDATE SET mark = greatest(j.mark + 1, excluded.mark), place = excluded.place, key_id = excluded.key_id,
      problem = excluded.problem, awaited_until = NULL, seen_at = now()
    RETURNING id, mark`;
  if (!row) return false;
  journal.mark = row;
  const lately = { seenAt: { gt: fromNow(-5 * MINUTE) } };
  const peers = await db().journal.findMany({ where: lately, select: { id: true, place: true } });
  if (await replaceFile(fileOf(installation), JSON.stringify({ ...row, peers }))) journal.problem = undefined;
  return true;
}

/**
 * Brings the journal and the database into step. The mark is raised before drafts are checked, so a database that
 * still has the mark has every token that was checked. One that lacks it is compared with every entry.
 */
export async function readJournal({ sweep = false, minAgeMs = 0 } = {}): Promise<Report> {
  const report: Report = { saved: 0, ended: [], unsaved: [] };
  const { uid, keyCheck } = await db().installation.findFirstOrThrow({
    select: { uid: true, keyCheck: true },
  });
  const keyId = keyCheck.split(".")[1] ?? "";
  const mark = (journal.mark = await readMark(uid));
  const row = await db().journal.findUnique({ where: { id: mark.id } });
  const behind = mark.mark > (row?.mark ?? 0);
  if (behind) await awaitJournals(mark);
  const swept = sweep || behind || row?.keyId !== keyId || needsRepair(row.problem);
  journal.turn++;
  const own = [...drafts.values()].filter((line) => line !== null);
  let left = await storeLeftReplies(swept ? 0 : minAgeMs, behind);
  if (swept) {
    await settleDrafts(left, report, true);
    await sweepEntries(report);
    left = { replies: [], endings: [] };
  }
  if (!(await raiseMark(uid, mark, keyId, swept))) return report;
  await settleDrafts({ ...left, replies: [...own, ...left.replies] }, report);
  for (const line of own) {
    drafts.delete(line.file);
    if (newestDrafts.get(line.merchantId) === line) newestDrafts.delete(line.merchantId);
  }
  await eraseEnded({ at: { gt: new Date((row?.seenAt ?? clockDate()).getTime() - MINUTE) } });
  return report;
}

/** Does nothing in standby, because a copy must leave the original's journal alone. */
export async function keepJournal(minAgeMs = 5 * SECOND): Promise<void> {
  if (isStandby()) return;
  const { saved, ended, unsaved } = await readJournal({ minAgeMs });
  if (saved + ended.length + unsaved.length > 0)
    log().warn(
      { saved, ended: ended.length, unsaved: unsaved.slice(0, 50) },
      "the journal was ahead of the database",
    );
}
