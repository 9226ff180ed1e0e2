import type { Incident } from "@/generated/prisma/client";
import { isRefusal } from "@/lib/domain/conditions";
import { conflict } from "@/lib/domain/errors";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { backoff, fromNow, MINUTE, SECOND } from "@/lib/domain/time";
import { db } from "@/lib/platform/database";
import { isShuttingDown } from "@/lib/platform/unfinished-work";
import { inLane } from "../grants/patience";
import { askNobody, askWitnessesNow, tryMerchant } from "./ask-witnesses";

/** One probe in this many uses an unaffected token anyway, in case only the first merchants' replies are being lost. */
const RISK_ONE_IN = 8;

const findIncident = (): Promise<Incident | null> => db().incident.findFirst({ where: { open: true } });

/** The merchant checked longest ago. Imported tokens come next, and grants known to fail come last. */
async function nextInTurn(): Promise<string | undefined> {
  const [row] = await db().$queryRaw<{ id: string }[]>`
    SELECT id FROM (
      SELECT m.id, c.last_check_at AS since,
        CASE WHEN m.status IN ('blocked', 'reauthorization_required') AND m.condition_scope = 'merchant' THEN 2 ELSE 0 END AS rank
      FROM connections c JOIN merchants m ON m.id = c.merchant_id
      WHERE m.status <> 'degraded' OR m.condition_scope = 'partner' OR coalesce(c.retry_at <= now(), true)
      UNION ALL SELECT merchant_id, next_try_at, 1 FROM pending_adoptions) candidates
    ORDER BY rank, since LIMIT 1`;
  return row?.id;
}

/**
 * Retries a token whose reply was already lost, which adds no risk. Returns whether to try an unaffected token
 * next.
 */
async function isWorthRisking({ probes }: Incident): Promise<boolean> {
  const exposed = await db().connection.findFirst({
    where: { interrupted: true },
    select: { merchantId: true },
    orderBy: { lastCheckAt: "asc" },
  });
  const answer = exposed && (await tryMerchant(exposed.merchantId, askNobody))?.answer;
  if (answer && !answer.error) return false;
  return (
    !isShuttingDown() &&
    (!answer ||
      (answer.trace.httpStatus !== null && !answer.replyLost) ||
      probes % RISK_ONE_IN === RISK_ONE_IN - 1)
  );
}

async function probe(incident: Incident): Promise<void> {
  if (incident.code === "replies_missing" && !(await isWorthRisking(incident))) return;
  const merchantId = await nextInTurn();
  const judge = isRefusal(incident.code) ? askNobody : askWitnessesNow;
  const answer = merchantId ? (await tryMerchant(merchantId, judge))?.answer : undefined;
  if (!answer) return;
  // A lost reply may have cost a grant, so the next probe waits much longer.
  const nextProbeAt = fromNow(
    answer.replyLost ? backoff(incident.probes + 1, 5 * SECOND, 5 * MINUTE) : answer.retryAfterMs,
  );
  await db().incident.updateMany({
    where: { id: incident.id, nextProbeAt: { lt: nextProbeAt } },
    data: { nextProbeAt },
  });
}

async function isAnyCallOpen(): Promise<boolean> {
  const later = { gt: new Date() };
  const busy = [{ connection: { leaseUntil: later } }, { adoptingUntil: later }];
  return (await db().merchant.findFirst({ where: { OR: busy }, select: { id: true } })) !== null;
}

/** While an incident is open, tries one merchant after another until one succeeds. Any process may call this. */
export async function probeWhenDue(lateMs = 0): Promise<void> {
  const incident = await findIncident();
  if (!incident || incident.nextProbeAt > fromNow(-lateMs)) return;
  if (incident.code === "replies_missing" && (await isAnyCallOpen())) return;
  const probes = incident.probes + 1;
  const { count } = await db().incident.updateMany({
    where: { id: incident.id, open: true, probes: incident.probes },
    data: { probes, nextProbeAt: fromNow(backoff(probes, SECOND / 2, MINUTE / 2)) },
  });
  if (count > 0) await probe(incident);
}

/** Probes the open incident at once, and says whether it is over. */
export async function checkIncidentNow(actor: Actor): Promise<boolean> {
  authorize(actor, "merchants.check");
  const incident = await findIncident();
  if (incident && !(await nextInTurn())) {
    throw conflict(
      "nothing_to_check",
      "No merchant has a token that can be refreshed right now. The next call that succeeds ends the incident.",
    );
  }
  if (incident) await inLane("requests", () => probe(incident));
  return (await findIncident()) === null;
}
