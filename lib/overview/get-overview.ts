import { authorize, type Actor } from "@/lib/domain/permissions";
import { STAGES, type Stage } from "@/lib/domain/status";
import { DAY, fromNow } from "@/lib/domain/time";
import { mailMode } from "@/lib/events/queue-mail";
import { db } from "@/lib/platform/database";
import { getBrand } from "@/lib/platform/installation";
import { byStatus, merchantTallies, sumOf, type StatusCounts } from "@/lib/merchants/count-merchants";

export interface Overview {
  counts: StatusCounts;
  funnel: { stage: Stage; n: number }[];
  days: { day: string; connected: number; failed: number }[];
  causes: { code: string; n: number }[];
  done: { branding: boolean; merchant: boolean; connection: boolean; apiKey: boolean; mail: boolean };
}

export async function getOverview(actor: Actor): Promise<Overview> {
  authorize(actor, "merchants.read");
  const [tallies, outcomes, brand, keys] = await Promise.all([
    merchantTallies(),
    db().$queryRaw<{ day: string; code: string | null; n: number }[]>`
      SELECT day::text, code, sum(n)::int AS n FROM outcome_tallies WHERE day > current_date - 30 GROUP BY 1, 2`,
    getBrand(),
    db().apiKey.count({ where: { revokedAt: null } }),
  ]);
  const reached = (stage: Stage): number => sumOf(tallies.filter((tally) => tally.stage >= STAGES[stage]));
  const days = Array.from({ length: 30 }, (_, index) =>
    fromNow((index - 29) * DAY)
      .toISOString()
      .slice(0, 10),
  );
  const codes = [...new Set(outcomes.flatMap((outcome) => outcome.code ?? []))];
  return {
    counts: byStatus(tallies),
    funnel: (["invited", "opened", "sent", "connected"] as const).map((stage) => ({
      stage,
      n: reached(stage),
    })),
    days: days.map((day) => ({
      day,
      connected: sumOf(outcomes.filter((outcome) => outcome.day === day && !outcome.code)),
      failed: sumOf(outcomes.filter((outcome) => outcome.day === day && outcome.code)),
    })),
    causes: codes
      .map((code) => ({ code, n: sumOf(outcomes.filter((outcome) => outcome.code === code)) }))
      .sort((a, b) => b.n - a.n),
    done: {
      branding: brand.scopes.length > 0 || brand.supportContact !== null,
      merchant: reached("added") > 0,
      connection: reached("connected") > 0,
      apiKey: keys > 0,
      mail: mailMode() !== "off",
    },
  };
}
