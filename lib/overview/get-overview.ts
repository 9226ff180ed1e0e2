import { countOnPreviousClient } from "@/lib/connections/applications/live-grants";
import { readObserved } from "@/lib/connections/applications/observations";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { STAGES, type Stage } from "@/lib/domain/status";
import { DAY, fromNow } from "@/lib/domain/time";
import { mailMode } from "@/lib/events/queue-mail";
import {
  byStatus,
  countAtMost,
  merchantTallies,
  sumOf,
  type StatusCounts,
} from "@/lib/merchants/count-merchants";
import { isRedirectUrlSuspect } from "@/lib/onboarding/flow/returns";
import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { getBrand } from "@/lib/platform/installation";
import { listTasks, type Task } from "./to-do";

export interface Overview {
  counts: StatusCounts;
  funnel: { stage: Stage; n: number }[];
  days: { day: string; connected: number; failed: number }[];
  causes: { code: string; n: number }[];
  tasks: Task[];
  /** It is counted no further than COUNT_LIMIT. */
  mailRefused: number;
  mailsByItself: boolean;
  /** Whether Cybersource has been seen to put a refresh token's expiry off at each refresh. */
  expirySlides: boolean;
  /** How many are left on the previous application. Null unless there is one. */
  onPreviousClient: number | null;
  redirectUrlSuspect: boolean;
  done: Record<
    "branding" | "merchant" | "connection" | "apiKey" | "mail" | "webhook" | "colleague" | "live",
    boolean
  >;
}

export async function getOverview(actor: Actor): Promise<Overview> {
  authorize(actor, "merchants.read");
  const [tallies, outcomes, brand, keys, endpoints, staff, refused] = await Promise.all([
    merchantTallies(),
    db().$queryRaw<{ day: string; code: string | null; n: number }[]>`
      SELECT day::text, code, sum(n)::int AS n FROM outcome_tallies WHERE day > current_date - 30 GROUP BY 1, 2`,
    getBrand(),
    db().apiKey.count({ where: { revokedAt: null } }),
    db().webhookEndpoint.count(),
    db().user.count(),
    countAtMost({ mailRefused: "true" }),
  ]);
  const [observed, onPreviousClient, redirectUrlSuspect] = await Promise.all([
    readObserved(config().cybersource.clientId),
    countOnPreviousClient(),
    isRedirectUrlSuspect(),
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
    funnel: (["added", "invited", "opened", "sent", "connected"] as const).map((stage) => ({
      stage,
      n: reached(stage),
    })),
    tasks: await listTasks(byStatus(tallies), onPreviousClient ?? 0),
    mailRefused: refused.all,
    mailsByItself: config().automaticMerchantMail,
    expirySlides: observed?.slides === true,
    onPreviousClient,
    redirectUrlSuspect,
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
      webhook: endpoints > 0,
      colleague: staff > 1,
      live: config().cybersource.environment === "production",
    },
  };
}
