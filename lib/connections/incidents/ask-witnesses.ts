import { setTimeout as delay } from "node:timers/promises";
import { isRefusal } from "@/lib/domain/conditions";
import { isPaused, PATTERN } from "@/lib/domain/lifecycle/incident";
import type { Witnesses } from "@/lib/domain/lifecycle/model";
import { SECOND } from "@/lib/domain/time";
import { db } from "@/lib/platform/database";
import { processWide } from "@/lib/platform/process-wide";
import { isShuttingDown } from "@/lib/platform/unfinished-work";
import { waitAtMost } from "@/lib/platform/wait-at-most";
import type { Obtained } from "../grants/obtain-grant";
import { proveImportedToken } from "../grants/offered-token";
import { patienceMs } from "../grants/patience";
import type { Claim, Judge } from "../grants/way";
import { refreshConnection } from "../refresh/refresh-connection";
import { areRefusalsDeclaredReal, openIncident } from "./incidents";

/**
 * A witness is another merchant that is refreshed to confirm a refusal. Two refused witnesses are enough for an
 * incident, but more are tried so that a run of real revocations does not open one.
 */
const MOST_WITNESSES = 8;
const WAIT_FOR_BUSY_WITNESS = 3 * SECOND;

/** Refreshes a merchant's grant or, if it has none, verifies its imported token. Returns null if no call was made. */
export async function tryMerchant(merchantId: string, judge: Judge): Promise<Obtained | null> {
  const connected = await db().connection.count({ where: { merchantId } });
  return connected ? refreshConnection(merchantId, {}, judge) : proveImportedToken(merchantId, judge);
}

/** Leaves a refusal unconfirmed, without refreshing any other merchant. */
export const askNobody: Judge = () => Promise.resolve("unclear");

// The merchant that succeeded most recently comes first. Grants known to be invalid would prove nothing, so they
// are left out.
const WITNESSES = `
  WITH alive AS NOT MATERIALIZED (
    SELECT m.id, m.status, c.last_good_at, c.retry_at, m.condition_scope FROM connections c JOIN merchants m ON m.id = c.merchant_id
    WHERE m.id <> ALL($1::uuid[]) AND (m.status IN ('active', 'degraded') OR m.condition_scope = 'partner'))
  SELECT id, resting FROM (
    (SELECT id, false AS resting, 0 AS rank FROM alive WHERE status = 'active' ORDER BY last_good_at DESC LIMIT 1)
    UNION ALL (SELECT id, coalesce(retry_at > now() AND condition_scope = 'merchant', false), 1 + (status <> 'active')::int
      FROM alive ORDER BY 3, 2, random() LIMIT ${MOST_WITNESSES})
    UNION ALL (SELECT m.id, false, 3 FROM pending_adoptions JOIN merchants m ON m.id = merchant_id
      WHERE m.id <> ALL($1::uuid[]) AND m.status = 'pending' AND m.condition_code IS NULL ORDER BY tries LIMIT ${MOST_WITNESSES})
  ) found GROUP BY id, resting ORDER BY min(rank), resting LIMIT ${MOST_WITNESSES}`;

interface Inquiries {
  /** The merchants whose refusal is being confirmed. They count as refused, and cannot be witnesses. */
  waiting: Set<string>;
  latest: Promise<unknown>;
  next: Promise<Witnesses> | null;
}

const inquiries = processWide<Inquiries>("inquiries", () => ({
  waiting: new Set(),
  latest: Promise.resolve(),
  next: null,
}));

async function inquire(): Promise<Witnesses> {
  const found = await db().$queryRawUnsafe<{ id: string; resting: boolean }[]>(WITNESSES, [
    ...inquiries.waiting,
  ]);
  const queue = found.filter(({ resting }) => !resting).map(({ id }) => id);
  const refused = new Set<string>();
  const deadline = Date.now() + WAIT_FOR_BUSY_WITNESS;
  let unclear = queue.length < found.length;
  for (const id of queue) {
    if (isShuttingDown()) return "unclear";
    if (inquiries.waiting.has(id)) continue;
    const asked = await waitAtMost(tryMerchant(id, askNobody), patienceMs());
    if (asked === undefined || asked?.answer.replyLost) return "unclear";
    if (asked === null && Date.now() < deadline) queue.push(await delay(50, id));
    else if (asked && !asked.answer.error) return "succeeded";
    else if (isRefusal(asked?.answer.error?.code ?? "")) refused.add(id);
    else unclear = true;
  }
  if (new Set([...inquiries.waiting, ...refused]).size >= PATTERN) return "refused";
  return unclear ? "unclear" : "absent";
}

/** Concurrent refusals share one round of witness refreshes, but never a round that started before them. */
export async function askWitnessesNow({ merchantId }: Claim): Promise<Witnesses> {
  if (await areRefusalsDeclaredReal()) return "waived";
  inquiries.waiting.add(merchantId);
  inquiries.next ??= inquiries.latest.then(() => delay(10)).then(() => ((inquiries.next = null), inquire()));
  inquiries.latest = inquiries.next.catch(() => {});
  return inquiries.next.finally(() => inquiries.waiting.delete(merchantId));
}

/** Refreshes other merchants, to tell one merchant's refusal from a fault that affects them all. */
export const askWitnesses: Judge = async (claim) =>
  isPaused(await openIncident()) ? "unclear" : askWitnessesNow(claim);
