import { areLossesScattered, LOSSES_COUNT_FOR_MS } from "@/lib/domain/lifecycle/scattered-losses";
import { clock, fromNow } from "@/lib/domain/time";
import { db } from "@/lib/platform/database";

/** How many grants were lost lately outside any incident, if they are enough for a warning. Otherwise 0. */
export async function countScatteredLosses(): Promise<number> {
  const since = fromNow(-LOSSES_COUNT_FOR_MS);
  const coveredByIncident = {
    incident: { OR: [{ closedAt: null }, { closedAt: { gt: fromNow(-2 * LOSSES_COUNT_FOR_MS) } }] },
  };
  const lost = await db().merchant.findMany({
    where: {
      conditionCode: "refresh_interrupted",
      conditionSince: { gt: since },
      incidents: { none: coveredByIncident },
    },
    select: { conditionSince: true },
  });
  if (lost.length === 0) return 0;
  const { _max: latest } = await db().connection.aggregate({ _max: { lastGoodAt: true } });
  const losses = {
    lostAt: lost.map(({ conditionSince }) => Number(conditionSince)),
    lastSuccessAt: Number(latest.lastGoodAt),
  };
  return areLossesScattered(losses, clock()) ? lost.length : 0;
}
