// Mixes faults at random, and states what must hold whatever the mix.
import { MINUTE, SECOND } from "@/lib/domain/time";
import { seeded } from "./clock";
import { CALL_TROUBLES } from "./cybersource";
import type { Fault, Plan } from "./plan";
import type { Score } from "./run";
import { range, type Bounds } from "./scenarios";

const LAYOUTS: Plan["hosts"][] = [
  ["both"],
  ["web", "worker"],
  ["both", "both"],
  ["web", "worker", "worker"],
  ["both", "both", "both"],
];

export function generate(seed: number): Omit<Plan, "seed" | "tokens"> {
  const random = seeded(-seed);
  const pick = <T>(...choices: T[]) => choices[Math.floor(random() * choices.length)];
  const [hosts, busy, idle, imported] = [
    pick(...LAYOUTS),
    pick(20, 60, 200),
    pick(0, 20, 100),
    pick(0, 0, 20),
  ];
  const share = (part: number) => range(0, busy + idle + imported).filter(() => random() < part);
  function fault(at: number): Fault {
    const lasts = pick(10 * SECOND, 45 * SECOND, 3 * MINUTE, 10 * MINUTE, 25 * MINUTE);
    const who = pick("one", "some", "most", "all", "at random", "one process");
    if (who === "one process" && hosts.length > 1) {
      const how = pick<Fault["how"]>(pick(...CALL_TROUBLES), pick("pause", "cut off", "kill"));
      return { how, at, lasts, host: Math.floor(random() * hosts.length) };
    }
    const merchants = { one: [Math.floor(random() * busy)], some: share(0.2), most: share(0.8) }[who];
    if (merchants && random() < 0.2) return { how: "revocation", at, lasts: 0, merchants };
    return {
      how: pick(...CALL_TROUBLES),
      at,
      lasts,
      merchants,
      ...(who === "at random" && { rate: pick(0.1, 0.5) }),
    };
  }
  const faults = [fault(pick(10 * SECOND, 5 * MINUTE))];
  // What follows: nothing, or another fault during the first, right after it, or later.
  const gap = pick(null, null, -0.5 * faults[0].lasts, 0, 4 * MINUTE);
  if (gap !== null) faults.push(fault(faults[0].at + faults[0].lasts + gap));
  const lasts = Math.max(...faults.map(({ at, lasts }) => at + lasts)) + 50 * MINUTE;
  const dueTogether = pick(0, 3, busy);
  return {
    idleReadEveryMs: pick(undefined, 2 * MINUTE),
    hosts,
    busy,
    idle,
    imported,
    dueTogether,
    checkIntervalMs: 20 * MINUTE,
    faults,
    lasts,
  };
}

/** The merchants that Cybersource serves throughout, if they are most of them. */
function served({ faults, busy }: Plan, score: Score): number[] {
  const everywhere = faults.filter(({ host }) => host === undefined);
  if (faults.length - everywhere.length > 1 || everywhere.some(({ merchants }) => !merchants)) return [];
  const hit = new Set([
    ...everywhere.flatMap(({ merchants }) => merchants!),
    ...score.lost,
    ...score.interrupted,
    ...score.stranded,
  ]);
  const healthy = range(0, busy).filter((n) => !hit.has(n));
  return healthy.length > busy / 2 ? healthy : [];
}

/** What holds for every run, and with `settled`, for one that goes on well after its faults. */
export function invariants(score: Score, plan: Plan, settled: boolean): Bounds {
  const refusing = plan.faults.filter(({ how }) => /^invalid_(grant|request)/.test(how));
  const [first, second] = plan.faults;
  const apart = second && second.at > first.at + first.lasts;
  const refusedFor = apart
    ? Math.max(...refusing.map(({ lasts }) => lasts))
    : Math.max(...refusing.map(({ at, lasts }) => at + lasts)) - Math.min(...refusing.map(({ at }) => at));
  const healthy = served(plan, score);
  return {
    "no live grant is mailed or dropped after a short fault":
      refusedFor > 5 * MINUTE || score.wronglyMailed.length + score.dropped.length === 0,
    "no token is sent twice at once": score.sentTwice === 0,
    "grants at risk stay within the bound": plan.tokens === "never changes" || score.overRisk === 0,
    "only an exposed grant is lost": score.lost.every(
      (n) => score.exposed.includes(n) || score.stranded.includes(n),
    ),
    "a merchant that is served gets no failed read": !score.failedRead.some((n) => healthy.includes(n)),
    "one fault opens at most one incident":
      score.incidents <= plan.faults.length &&
      (!second || score.openedAt.filter((at) => at < second.at).length <= 1) &&
      (!apart || score.openedAt.filter((at) => at >= second.at).length <= 1),
    ...(settled && {
      "every live grant is active again":
        score.notRecovered.every((n) => score.dropped.includes(n)) && !score.incidentOpen,
      "every dead grant is known": score.notKnown.length === 0,
    }),
  };
}
