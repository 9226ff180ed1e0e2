// The faults that the policy was made for, each with the bounds that it must keep.
import { DAY, HOUR, MINUTE, SECOND } from "@/lib/domain/time";
import type { Fault, Plan } from "./plan";
import type { Score } from "./run";

export type Bounds = Record<string, boolean>;

export interface Scenario {
  name: string;
  /** Unless it names a kind of token, it is played with each. */
  plan: Omit<Plan, "seed" | "tokens"> & Partial<Pick<Plan, "tokens">>;
  bounds: (score: Score, plan: Plan) => Bounds;
}

export const range = (from: number, to: number) => Array.from({ length: to - from }, (_, n) => from + n);

const AT = 10 * SECOND;
const one = (fault: Omit<Fault, "at">, after: number) => ({
  hosts: ["both" as const],
  faults: [{ at: AT, ...fault }],
  lasts: AT + fault.lasts + after,
});
const none = (...lists: number[][]) => lists.flat().length === 0;
const onlyFirst = (count: number, merchants: number[]) => merchants.every((n) => n < count);

const someHang = (hit: number, busy: number, dueTogether: number): Scenario => ({
  name: `calls hang for ${hit} of ${busy} busy merchants, ${dueTogether} due together`,
  plan: {
    busy,
    dueTogether,
    ...one({ how: "hang", merchants: range(0, hit), lasts: 20 * MINUTE }, 5 * MINUTE),
  },
  bounds: (score) => ({
    "no healthy read fails": onlyFirst(hit, score.failedRead),
    "all recover": none(score.notRecovered),
  }),
});

const oneDue = (how: Fault["how"], lasts: number): Scenario => ({
  name: `${how} for ${lasts / SECOND} s, with 1 busy merchant and 200 idle`,
  // The busy merchant's call is the first that meets the fault.
  plan: { busy: 1, idle: 200, dueTogether: 1, ...one({ how, lasts }, 10 * MINUTE) },
  bounds: (score, { tokens }) => ({
    "only the grant that was due is lost":
      `${score.lost}` === (tokens === "single use" ? "0" : "") ||
      (tokens === "changes now and then" && `${score.lost}` === "0"),
    "it shows as refresh_interrupted": `${score.interrupted}` === `${score.lost}`,
  }),
});

const allBusy = (how: Fault["how"], lasts: number, most: number): Scenario => ({
  name: `${how} for ${lasts / SECOND} s, with 200 busy merchants`,
  plan: { busy: 200, ...one({ how, lasts }, 10 * MINUTE) },
  bounds: (score, { tokens }) => ({
    [`at most ${most} grants are lost`]:
      tokens === "never changes" ? none(score.lost) : score.exposed.length <= most,
    "the others are served within 3 minutes of its end":
      score.lastFailedReadMs <= AT + lasts + 3 * MINUTE && none(score.notRecovered),
  }),
});

const outage = (how: Fault["how"]): Scenario => ({
  name: `${how} for six minutes`,
  plan: {
    busy: 200,
    ...one({ how, lasts: 6 * MINUTE }, 5 * MINUTE),
    faults: [{ how, at: 15 * MINUTE, lasts: 6 * MINUTE }],
    lasts: 26 * MINUTE,
  },
  bounds: (score) => ({ "no read fails": none(score.failedRead, score.notRecovered) }),
});

const chain = (stores: number, dueTogether: number): Scenario => ({
  name: `${stores} stores revoke at once, ${dueTogether} due together, and 3 merchants remain`,
  plan: {
    busy: stores + 3,
    dueTogether,
    ...one({ how: "revocation", merchants: range(0, stores), lasts: 0 }, 20 * MINUTE),
  },
  bounds: (score) => ({
    "no healthy read fails": none(score.failedRead),
    "the stores are believed": score.mailed.length === stores,
  }),
});

const stalled = (how: Fault["how"], lasts: number): Scenario => ({
  name: `one of two hosts: ${how} for ${lasts / SECOND} s in mid-refresh`,
  plan: {
    ...{ busy: 40, dueTogether: 40, hosts: ["both", "both"], lasts: 15 * MINUTE },
    faults: [
      { how: "revocation", merchants: [], at: AT, lasts: 0 },
      { how, host: 1, at: AT + 100, lasts },
    ],
  },
  bounds: (score, { tokens }) => ({
    "the other host takes a lease over": tokens !== "single use" || score.withCase.length > 0,
    "nobody is mailed, and no token is withheld": none(
      score.mailed,
      score.failedRead,
      score.lost,
      score.notRecovered,
    ),
  }),
});

const oneHost = (name: string, how: Fault["how"], incidents: number, mostLost = 0): Scenario => ({
  name: `one of two workers ${name}`,
  plan: { busy: 200, ...one({ how, host: 0, lasts: 30 * MINUTE }, 2 * MINUTE), hosts: ["both", "both"] },
  bounds: (score) => ({
    "the process is named": `${score.named}` === "0",
    "no merchant is blamed":
      none(score.blamed, score.flagged, score.wronglyMailed) && score.failedRead.length <= mostLost,
    [`at most ${incidents} incidents`]: score.incidents <= incidents,
    [`at most ${mostLost} grants are lost`]: score.lost.length <= mostLost,
  }),
});

const PROCESSES: Record<number, Plan["hosts"]> = { 1: ["both"], 3: ["both", "both", "both"] };

const longFault = (processes: number, lasts: number, [inAnHour, inAll]: number[]): Scenario => {
  const recovery = Math.max(3 * MINUTE, lasts / 4);
  return {
    name: `502 after spending for ${lasts / HOUR} h, with ${processes} running`,
    plan: {
      ...{ busy: 40, idle: 160, readEveryMs: lasts / 120, idleReadEveryMs: lasts / 30 },
      ...one({ how: "502 after spending", lasts }, recovery + 5 * MINUTE),
      hosts: PROCESSES[processes],
    },
    bounds: (score) => ({
      [`at most ${inAnHour} grants are lost in the first hour`]: score.lostInFirstHour <= inAnHour,
      [`at most ${inAll} in all`]: score.lost.length <= inAll,
      "the others are served within a quarter of its length":
        score.lastFailedReadMs <= AT + lasts + recovery && none(score.notRecovered),
      "one incident, and no warning besides": score.incidents === 1 && score.warnedAtMs === Infinity,
    }),
  };
};

const longOutage = (how: Fault["how"], processes: number): Scenario => ({
  name: `${how} for half an hour, with ${processes} running`,
  plan: {
    ...{ busy: 100, idle: 100, readEveryMs: 30 * SECOND, idleReadEveryMs: MINUTE },
    ...one({ how, lasts: 30 * MINUTE }, 2 * MINUTE),
    hosts: PROCESSES[processes],
  },
  bounds: (score) => ({
    "one incident, in its second or third minute":
      score.incidents === 1 && score.openedAt[0] >= AT + MINUTE && score.openedAt[0] <= AT + 3 * MINUTE,
    "no merchant has a case": none(score.withCase),
    "all are served within a minute of its end":
      score.lastFailedReadMs <= AT + 31 * MINUTE && none(score.notRecovered),
  }),
});

const scattered = (processes: number): Scenario => ({
  name: `502 after spending for one call in ten, with ${processes} running`,
  plan: {
    ...{ busy: 200, tokens: "single use" },
    ...one({ how: "502 after spending", rate: 0.1, lasts: 10 * MINUTE }, 0),
    hosts: PROCESSES[processes],
  },
  bounds: (score) => ({
    "admins are told within ten minutes": Math.min(score.warnedAtMs, ...score.openedAt) <= AT + 10 * MINUTE,
  }),
});

const neverRotating = (processes: number): Scenario[] => [
  {
    name: `tokens never change, and 3 of 24 merchants lose replies, with ${processes} running`,
    plan: {
      ...{
        busy: 3,
        idle: 21,
        dueTogether: 3,
        idleReadEveryMs: 2 * SECOND,
        tokens: "never changes",
        isNew: true,
      },
      ...one({ how: "hang after spending", merchants: [0, 1, 2], lasts: 5 * MINUTE }, MINUTE),
      hosts: PROCESSES[processes],
    },
    bounds: (score) => ({
      "no healthy read fails, or takes over a second":
        none(score.failedIdleRead, score.lost) && score.longestIdleReadMs <= SECOND,
    }),
  },
  {
    name: `tokens never change, and calls hang for 100 of 200, with ${processes} running`,
    plan: { ...someHang(100, 200, 200).plan, tokens: "never changes", hosts: PROCESSES[processes] },
    bounds: someHang(100, 200, 200).bounds,
  },
];

export const SCENARIOS: Scenario[] = [
  someHang(3, 43, 3),
  someHang(3, 43, 43),
  someHang(30, 100, 30),
  someHang(30, 100, 100),
  {
    name: "calls hang for 10 of 100 busy merchants, with four slots",
    plan: { ...someHang(10, 100, 0).plan, slots: 4 },
    bounds: (score) => ({ "every healthy token keeps six minutes in hand": onlyFirst(10, score.ranLow) }),
  },
  {
    name: "calls are reset for 3 of 43 busy merchants",
    plan: { busy: 43, dueTogether: 3, ...one({ how: "reset", merchants: [0, 1, 2], lasts: 10 * MINUTE }, 0) },
    bounds: (score) => ({
      "no incident": score.incidents === 0,
      "a case for each of the three": `${score.withCase.toSorted()}` === "0,1,2",
      "no healthy read fails": onlyFirst(3, score.failedRead),
    }),
  },
  ...(["502 after spending", "504 after spending", "reset after spending"] as const).flatMap((how) => [
    oneDue(how, 30 * SECOND),
    oneDue(how, 10 * MINUTE),
    allBusy(how, 30 * SECOND, 4),
    allBusy(how, 10 * MINUTE, 10),
  ]),
  outage("unreachable"),
  outage("plain 502"),
  chain(60, 0),
  chain(60, 63),
  chain(500, 0),
  chain(500, 500),
  {
    name: "for three minutes, half of all calls are refused at random",
    plan: {
      busy: 100,
      imported: 100,
      ...one({ how: "invalid_grant", rate: 0.5, lasts: 3 * MINUTE }, 15 * MINUTE),
    },
    bounds: (score) => ({
      "no mail, and nothing dropped": none(score.mailed, score.dropped, score.notRecovered),
      "at most 3 of 200 are flagged": score.flagged.length <= 3,
    }),
  },
  stalled("pause", 45 * SECOND),
  stalled("cut off", 45 * SECOND),
  stalled("pause", 125 * SECOND),
  oneHost("has the previous client secret", "invalid_client", 0),
  oneHost("is refused for every merchant", "invalid_request", 1),
  oneHost("loses every reply", "502 after spending", 0, 10),
  {
    name: "the client secret is wrong for an hour",
    plan: { busy: 50, idle: 2000, ...one({ how: "invalid_request", lasts: 60 * MINUTE }, 2 * MINUTE) },
    bounds: (score) => ({
      "one incident, and no merchant is told":
        score.incidents === 1 && none(score.flagged, score.mailed, score.notRecovered),
      "idle checks wait, but for a scout each 30 s": score.called.length < 50 + 150,
    }),
  },
  {
    name: "one merchant revokes among idle ones",
    plan: {
      busy: 1,
      idle: 20,
      dueTogether: 1,
      ...one({ how: "revocation", merchants: [0], lasts: 0 }, 5 * SECOND),
    },
    bounds: (score) => ({
      "it is known at once, after three calls": `${score.withCase}` === "0" && score.calls === 3,
      "the mail waits": none(score.mailed),
    }),
  },
  {
    name: "one merchant is refused for four minutes",
    plan: {
      busy: 20,
      dueTogether: 1,
      ...one({ how: "invalid_grant", merchants: [0], lasts: 4 * MINUTE }, 2 * MINUTE),
    },
    bounds: (score) => ({ "it is not mailed, and recovers": none(score.mailed, score.notRecovered) }),
  },
  {
    name: "nothing goes wrong, and 2,000 checks fall due together",
    plan: {
      busy: 2000,
      dueTogether: 2000,
      ...one({ how: "revocation", merchants: [], lasts: 0 }, 16 * SECOND),
    },
    bounds: (score) => ({
      "the safeguards leave the slots full": score.calls === 2000 && score.incidents === 0,
    }),
  },
  {
    name: "nothing goes wrong, and idle tokens are read",
    plan: {
      busy: 20,
      idle: 200,
      idleReadEveryMs: 5 * SECOND,
      ...one({ how: "revocation", merchants: [], lasts: 0 }, 20 * MINUTE),
    },
    bounds: (score) => ({
      "no read fails": none(score.failedRead, score.failedIdleRead),
      "nobody is troubled": score.incidents === 0 && score.warnedAtMs === Infinity && none(score.withCase),
    }),
  },
  longFault(1, HOUR, [20, 20]),
  longFault(3, HOUR, [28, 28]),
  longFault(1, DAY, [20, 35]),
  longFault(3, DAY, [28, 42]),
  {
    name: "502 after spending for three hours, and no token is read",
    plan: { busy: 0, idle: 200, ...one({ how: "502 after spending", lasts: 3 * HOUR }, 0) },
    bounds: (score) => ({
      "at most 4 grants are lost": score.lost.length <= 4,
      "one incident": score.incidents === 1,
    }),
  },
  {
    name: "the same, and the process is restarted in the incident",
    plan: {
      ...{ busy: 0, idle: 200, hosts: ["both"], lasts: 3 * HOUR },
      faults: [
        { how: "502 after spending", at: AT, lasts: 3 * HOUR },
        { how: "kill", host: 0, at: HOUR, lasts: MINUTE },
      ],
    },
    bounds: (score) => ({ "at most 4 grants are lost": score.lost.length <= 4 }),
  },
  {
    name: "502 after spending for an hour, and then an admin chooses Check now",
    plan: {
      ...{ busy: 40, readEveryMs: MINUTE },
      ...one({ how: "502 after spending", lasts: HOUR }, 20 * SECOND),
      acts: [{ what: "check now", at: AT + HOUR }],
    },
    bounds: (score) => ({ "the incident is over at once": score.incidents === 1 && !score.incidentOpen }),
  },
  {
    name: "the same, with the worker in another process than the admin's",
    plan: {
      ...{ busy: 40, readEveryMs: 25 * MINUTE },
      ...one({ how: "502 after spending", lasts: HOUR }, 3 * MINUTE),
      hosts: ["worker", "web"],
      acts: [{ what: "check now", at: AT + HOUR }],
    },
    bounds: (score) => ({
      "the worker refreshes again within three minutes": score.stale.length === 0 && !score.incidentOpen,
    }),
  },
  {
    name: "tokens are first seen to change after five minutes, and then every reply is lost",
    plan: {
      ...{ busy: 200, tokens: "changes now and then", isNew: true, hosts: ["both"], lasts: 20 * MINUTE },
      faults: [{ how: "502 after spending", at: 5 * MINUTE, lasts: 10 * MINUTE }],
    },
    bounds: (score) => ({ "at most 10 grants are exposed": score.exposed.length <= 10 }),
  },
  ...[1, 3].flatMap((processes) => [
    ...neverRotating(processes),
    scattered(processes),
    longOutage("server_error", processes),
    longOutage("unreachable", processes),
  ]),
  {
    name: "server_error for 40 seconds",
    plan: { busy: 5, dueTogether: 5, ...one({ how: "server_error", lasts: 40 * SECOND }, 2 * MINUTE) },
    bounds: (score) => ({ "no incident": score.incidents === 0 && none(score.notRecovered) }),
  },
  {
    name: "429 for two minutes",
    plan: { busy: 200, dueTogether: 200, ...one({ how: "429", lasts: 2 * MINUTE }, 2 * MINUTE) },
    bounds: (score) => ({
      "at most 60 calls meet it": score.faultyCalls <= 60,
      "no read fails": none(score.failedRead),
    }),
  },
  {
    name: "the database is restored, and its journal is read two minutes later",
    plan: { busy: 50, dueTogether: 50, ...one({ how: "restore", lasts: 2 * MINUTE }, MINUTE) },
    bounds: (score) => ({
      "no spent token is sent": score.sentSpent === 0 && score.incidents === 0 && none(score.notRecovered),
    }),
  },
  {
    name: "all 50 merchants revoke, and an admin declares the refusals real",
    plan: {
      ...{ busy: 50, dueTogether: 50 },
      ...one({ how: "revocation", merchants: range(0, 50), lasts: 0 }, 130 * SECOND),
      acts: [{ what: "declare the refusals real", at: AT + 2 * MINUTE }],
    },
    bounds: (score) => ({
      "each has its case within ten seconds": score.withCase.length === 50 && score.incidents === 1,
    }),
  },
  {
    name: "merchants consent while calls are held",
    plan: {
      ...{ busy: 50, dueTogether: 50 },
      ...one({ how: "502 after spending", lasts: 3 * MINUTE }, 0),
      acts: [{ what: "consent", at: AT + 2 * MINUTE }],
    },
    bounds: (score) => ({ "the code is sent within a second": score.longestConsentWaitMs <= SECOND }),
  },
  {
    name: "one of two hosts is paused between leasing and sending",
    plan: {
      busy: 10,
      dueTogether: 10,
      ...one({ how: "pause after leasing", host: 1, lasts: 45 * SECOND }, MINUTE),
      hosts: ["both", "both"],
    },
    bounds: (score) => ({ "no spent token is sent": score.sentSpent === 0 && none(score.notRecovered) }),
  },
];
