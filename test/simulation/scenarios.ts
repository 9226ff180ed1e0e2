// The faults that the policy was made for, each with the bounds that it must keep.
import { MINUTE, SECOND } from "@/lib/domain/time";
import type { Fault, Plan, Score } from "./run";

export type Bounds = Record<string, boolean>;

export interface Scenario {
  name: string;
  plan: Omit<Plan, "seed" | "singleUse">;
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
  bounds: (score, { singleUse }) => ({
    "only the grant that was due is lost": `${score.lost}` === (singleUse ? "0" : ""),
    "it shows as refresh_interrupted": `${score.interrupted}` === `${score.lost}`,
  }),
});

const allBusy = (how: Fault["how"], lasts: number, most: number): Scenario => ({
  name: `${how} for ${lasts / SECOND} s, with 200 busy merchants`,
  plan: { busy: 200, ...one({ how, lasts }, 10 * MINUTE) },
  bounds: (score) => ({
    [`at most ${most} grants are lost`]: score.exposed.length <= most,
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
  bounds: (score, { singleUse }) => ({
    "the other host takes a lease over": !singleUse || score.withCase.length > 0,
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
];
