import { chooseScout, nextCall } from "@/lib/domain/dispatch/admission";
import * as learn from "@/lib/domain/dispatch/evidence";
import { CALM, type Candidate, type Limits, type OpenCall, type Outlook } from "@/lib/domain/dispatch/model";
import type { Queue, Subject, View, Want } from "@/lib/domain/dispatch/model";
import { conclude, judge, type Doubt } from "@/lib/domain/dispatch/verdict";
import type { Failure, OfferOutcome, Verdict } from "@/lib/domain/lifecycle/model";
import { SECOND } from "@/lib/domain/time";

export const EXTEND_LEASE_EVERY = 3 * SECOND;

export interface Outcome {
  failure?: Failure;
  /** Tokens came, with or without an error. */
  spent: boolean;
  /** Stores the reply, with the failure as it was judged. */
  store: (failure?: Failure) => Promise<OfferOutcome | undefined>;
}

/** The exclusive right to send one code or refresh token. */
export interface Leased {
  subject: Subject;
  send: () => Promise<Outcome>;
  /** Extends the lease, and says whether it was still held. */
  extend: () => Promise<boolean>;
}

/** `offer` is set for an authorization code or an adopted or imported token, unless the reply was discarded. */
export type Result = { failure?: Failure; offer?: OfferOutcome };

/** Everything outside the dispatcher: the database and the clock, or their stand-ins in the simulation. */
export interface World {
  now: () => number;
  random: () => number;
  /** Runs `work` after each such time, until the returned function is called. */
  every: (milliseconds: number, work: () => void) => () => void;
  limits: () => Limits;
  isStopping: () => boolean;
  outlook: () => Promise<Outlook>;
  candidates: () => Promise<Candidate[]>;
  leaseDue: (queue: Queue) => Promise<Leased | null>;
  leaseScout: (scout: Candidate) => Promise<Leased | null>;
  /** Takes charge of work that no caller waits for. */
  detach: (work: Promise<unknown>) => void;
}

type Wanted = Want & { start: (call: OpenCall) => void };

/** Takes every token call from wanted to admitted, leased, sent and stored. The policy makes each decision. */
export class Dispatcher {
  /** Whether this process takes work from the schedule. */
  worker = false;
  private evidence = learn.NO_EVIDENCE;
  private outlook = CALM;
  private open: OpenCall[] = [];
  private unstored = 0;
  private readonly waiting = new Map<string, Set<Wanted>>();
  private readonly doubts = new Map<Doubt, (verdict: Verdict | "repeat") => void>();
  /** The scout and the due queues. One that has nothing to lease is left out until the next look. */
  private background: Wanted[] = [];

  constructor(private readonly world: World) {}

  view(): View {
    const { world, evidence, outlook, open, unstored, worker } = this;
    const [now, limits, stopping] = [world.now(), world.limits(), world.isStopping()];
    return { now, limits, evidence, outlook, open, unstored, doubts: this.doubts.size, worker, stopping };
  }

  /** Reads the outlook, and starts what is due. Each process does this twice a second. */
  async look(): Promise<void> {
    try {
      this.outlook = await this.world.outlook();
      this.evidence = learn.noteOutlook(this.view());
      const due = (this.worker ? this.outlook.due : []).map((queue) =>
        this.inBackground({ asker: "worker", queue }, () => this.world.leaseDue(queue)),
      );
      this.background = [
        this.inBackground({ asker: "scout", queue: "idle" }, () => this.leaseScout()),
        ...due,
      ];
    } finally {
      this.advance();
    }
  }

  /** Makes one call for a caller. Returns null if there was nothing to lease, and undefined if its turn never came. */
  async request(want: Want, lease: () => Promise<Leased | null>): Promise<Result | null | undefined> {
    const call = await this.turn(want);
    return call && this.run(call, lease);
  }

  async leaseScout(): Promise<Leased | null> {
    const { successes } = this.evidence;
    const candidates = await this.world.candidates();
    const { scout, exhausted } = chooseScout(this.view(), candidates, this.world.random());
    const leased = scout ? await this.world.leaseScout(scout) : null;
    const scouts = this.evidence.streak.scouts + (leased ? 1 : 0);
    if (successes === this.evidence.successes)
      this.evidence = learn.withStreak(this.evidence, { scouts, exhausted, scoutAt: this.world.now() });
    return leased;
  }

  private inBackground(want: Want, lease: () => Promise<Leased | null>): Wanted {
    const leaseOrRest = async (): Promise<Leased | null> => {
      let leased = null;
      try {
        return (leased = await lease());
      } finally {
        if (!leased) this.background = this.background.filter((other) => other !== wanted);
      }
    };
    const wanted: Wanted = { ...want, start: (call) => this.world.detach(this.run(call, leaseOrRest)) };
    return wanted;
  }

  private turn(want: Want): Promise<OpenCall | undefined> {
    const key = `${want.asker} ${want.queue}`;
    const line = this.waiting.get(key) ?? new Set();
    return new Promise((resolve) => {
      const start = (call?: OpenCall): void => (line.delete(wanted), stopTimer(), resolve(call));
      const wanted = { ...want, start };
      const stopTimer = this.world.every(this.world.limits().timeoutMs, start);
      this.waiting.set(key, line.add(wanted));
      this.advance();
    });
  }

  /** Gives each verdict that can be given, and starts each call that may start. */
  private advance(): void {
    for (const [doubt, answer] of this.doubts) {
      const verdict = judge(this.view(), doubt);
      if (verdict && this.doubts.delete(doubt)) answer(verdict);
    }
    for (let view = this.view(); ; view = this.view()) {
      const first = [...this.waiting.values()].flatMap((line) => line.values().next().value ?? []);
      const wanted = nextCall(view, [...first, ...this.background]);
      if (!wanted) return;
      const call = {
        asker: wanted.asker,
        queue: wanted.queue,
        startedAt: view.now,
        after: view.evidence.successes,
      };
      this.open = [...this.open, call];
      wanted.start(call);
    }
  }

  private close(call: OpenCall): void {
    this.open = this.open.filter((other) => other !== call);
    this.advance();
  }

  private async run(call: OpenCall, lease: () => Promise<Leased | null>): Promise<Result | null> {
    let stopExtending = (): void => {};
    this.unstored++;
    try {
      const leased = await lease();
      if (!leased) return null;
      let heldAt = call.startedAt;
      const extend = async (at = this.world.now()): Promise<unknown> =>
        (await leased.extend()) && (heldAt = at);
      stopExtending = this.world.every(EXTEND_LEASE_EVERY, () => this.world.detach(extend()));
      // After a pause, another process may have taken the lease over.
      const isHeld = async (): Promise<unknown> =>
        this.world.now() - heldAt < 3 * EXTEND_LEASE_EVERY || extend().catch(() => false);
      if (!(await isHeld())) return null;
      const { store, failure } = await this.ask(call, leased, isHeld);
      return { failure, offer: await store(failure) };
    } finally {
      this.unstored--;
      stopExtending();
      this.close(call);
    }
  }

  private async send(call: OpenCall, { subject, send }: Leased, repeat: boolean): Promise<Outcome> {
    if (subject.exposed) call.queue = "exposed";
    try {
      const outcome = await send();
      const { failure } = outcome;
      if (!failure) {
        this.evidence = learn.noteSuccess(this.view(), call, repeat || subject.justRefused);
        this.outlook = { ...this.outlook, incident: null, declared: false };
      } else if (!repeat || failure.replyLost)
        this.evidence = learn.noteFailure(this.view(), call, subject, failure);
      return outcome;
    } finally {
      this.close(call);
    }
  }

  /** Sends the call, and again if the verdict needs that. It waits for other grants' calls, and never makes one. */
  private async ask(first: OpenCall, leased: Leased, isHeld: () => Promise<unknown>): Promise<Outcome> {
    let outcome = await this.send(first, leased, false);
    const at = this.world.now();
    for (let repeated = 0; outcome.failure; repeated++) {
      const doubt = { subject: leased.subject, failure: outcome.failure, at, repeated, spent: outcome.spent };
      // An incident may have ended, or been declared real, since the last look.
      if (repeated === 0 && !doubt.failure.replyLost) await this.look().catch(() => {});
      const verdict = await new Promise<Verdict | "repeat">(
        (answer) => (this.doubts.set(doubt, answer), this.advance()),
      );
      const asker = first.asker === "exchange" ? "exchange" : "request";
      const again = verdict === "repeat" && (await this.turn({ asker, queue: "failing" }));
      if (again && (await isHeld())) {
        outcome = await this.send(again, leased, true);
        continue;
      }
      if (again) this.close(again);
      [outcome.failure, this.evidence] = conclude(
        this.view(),
        doubt,
        verdict === "repeat" ? "unclear" : verdict,
      );
      break;
    }
    return outcome;
  }
}
