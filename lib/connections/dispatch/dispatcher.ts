import { chooseScout, nextCall } from "@/lib/domain/dispatch/admission";
import {
  CALM,
  isExposed,
  NO_EVIDENCE,
  noteFailure,
  noteOutlook,
  noteSuccess,
} from "@/lib/domain/dispatch/evidence";
import type { Call, Candidate, Outlook, Situation, Subject, View, Want } from "@/lib/domain/dispatch/model";
import { conclude, judge, type Doubt } from "@/lib/domain/dispatch/verdict";
import type { Failure, OfferOutcome, Verdict } from "@/lib/domain/lifecycle/model";

const EXTEND_EVERY_MS = 3000;

/** The exclusive right to send one code or refresh token. */
export interface Leased extends Subject {
  /** A reply is `spent` if tokens came, with or without an error. */
  send: () => Promise<{ failure?: Failure; spent: boolean }>;
  /** Stores the last reply, with its failure as it was judged. */
  store: (failure?: Failure) => Promise<OfferOutcome | undefined>;
  /** Extends the lease. Returns 0 if it is no longer held. */
  extend: () => Promise<number>;
}

export type Lease = () => Promise<Leased | null>;
export type Result = { failure?: Failure; offer?: OfferOutcome };
type Wanted = Want & { start: (call: Call) => void };

/** Everything outside the dispatcher: the database and the clock, or their stand-ins in the simulation. */
export interface World {
  situation: () => Situation;
  random: () => number;
  /** Runs `work` after each such time, until the returned function is called. */
  every: (milliseconds: number, work: () => void) => () => void;
  outlook: () => Promise<Outlook>;
  candidates: () => Promise<Candidate[]>;
  leaseDue: (queue: Want["queue"]) => Promise<Leased | null>;
  leaseScout: (scout: Candidate) => Promise<Leased | null>;
  /** Takes charge of work that no caller waits for. */
  detach: (work: Promise<unknown>) => void;
}

/** Takes every token call from wanted to admitted, leased, sent and stored. The policy makes each decision. */
export class Dispatcher {
  private readonly known = { ...NO_EVIDENCE, ...CALM, worker: false, open: [] as Call[], unstored: 0 };
  private readonly waiting = new Map<string, Set<Wanted>>();
  private readonly doubts = new Map<Doubt, (verdict: Verdict | "repeat") => void>();
  /** The scout and the due queues. One that has nothing to lease is left out until the next look. */
  private background = new Set<Wanted>();

  constructor(private readonly world: World) {}

  /** Takes in what has changed, and returns all that the policy knows. The object is reused, so do not keep it. */
  view(changes?: Partial<View>): View {
    return Object.assign(this.known, changes, this.world.situation(), { doubts: this.doubts.size });
  }

  /** Reads the outlook, and starts what is due. Each process does this twice a second. */
  async look(): Promise<void> {
    const outlook = await this.world.outlook().finally(() => this.advance());
    const { worker, due } = this.view(noteOutlook(this.view(), outlook));
    this.background = new Set();
    this.offer({ asker: "scout", queue: "idle" }, () => this.leaseScout());
    for (const queue of worker ? due : [])
      this.offer({ asker: "worker", queue }, () => this.world.leaseDue(queue));
    this.advance();
  }

  /** Makes one call for a caller. Returns null if there was nothing to lease, and undefined if its turn never came. */
  async request(want: Want, lease: Lease): Promise<Result | null | undefined> {
    const call = await this.turn(want);
    return call && this.run(call, lease);
  }

  async leaseScout(): Promise<Leased | null> {
    const { successes } = this.known;
    const candidates = await this.world.candidates();
    const [scout, exhausted] = chooseScout(this.view(), candidates, this.world.random());
    const leased = scout && (await this.world.leaseScout(scout));
    const { now, scouts } = this.view();
    if (successes === this.known.successes)
      this.view({ exhausted, scoutAt: now, scouts: scouts + (leased ? 1 : 0) });
    return leased;
  }

  private offer(want: Want, lease: Lease): void {
    const rest = (): unknown => this.background.delete(wanted);
    const wanted: Wanted = { ...want, start: (call) => this.world.detach(this.run(call, lease, rest)) };
    this.background.add(wanted);
  }

  private turn(want: Want): Promise<Call | undefined> {
    const line = this.waiting.get(want.asker + want.queue) ?? new Set();
    return new Promise((resolve) => {
      const start = (call?: Call): void => {
        line.delete(wanted);
        stopTimer();
        resolve(call);
      };
      const wanted = { ...want, start };
      const stopTimer = this.world.every(this.view().limits.timeoutMs, start);
      this.waiting.set(want.asker + want.queue, line.add(wanted));
      this.advance();
    });
  }

  /** Closes a call that has ended, gives each verdict that can be given, and starts each call that may start. */
  private advance(ended?: Call): void {
    const place = ended ? this.known.open.indexOf(ended) : -1;
    if (place >= 0) this.known.open.splice(place, 1);
    for (const [doubt, answer] of this.doubts) {
      const verdict = judge(this.view(), doubt);
      if (verdict && this.doubts.delete(doubt)) answer(verdict);
    }
    const first = [...this.waiting.values()].flatMap((line) => line.values().next().value ?? []);
    const view = this.view();
    const wanted = nextCall(view, [...first, ...this.background]);
    if (!wanted) return;
    const { now: startedAt, successes: after, open } = view;
    const call = { asker: wanted.asker, queue: wanted.queue, startedAt, after };
    open.push(call);
    wanted.start(call);
    this.advance();
  }

  private async run(call: Call, lease: Lease, ifNone?: () => unknown): Promise<Result | null> {
    let leased: Leased | null = null;
    let heldAt = call.startedAt;
    const extend = async (at = this.view().now): Promise<unknown> =>
      (await leased?.extend()) && (heldAt = at);
    const stopExtending = this.world.every(EXTEND_EVERY_MS, () => this.world.detach(extend()));
    // After a pause, another process may have taken the lease over.
    const isHeld = (): unknown => this.view().now - heldAt < 3 * EXTEND_EVERY_MS || extend().catch(() => 0);
    this.known.unstored++;
    try {
      leased = await lease();
      if (!leased || !(await isHeld())) return null;
      const failure = await this.ask(call, leased, isHeld);
      return { failure, offer: await leased.store(failure) };
    } finally {
      if (!leased) ifNone?.();
      stopExtending();
      this.known.unstored--;
      this.advance(call);
    }
  }

  /** Sends the call, and again if the verdict needs that. It waits for other grants' calls, and never makes one. */
  private async ask(call: Call, leased: Leased, isHeld: () => unknown): Promise<Failure | undefined> {
    for (let repeated = 0; ; repeated++) {
      if (isExposed(this.view(), leased)) call.queue = "exposed";
      const { failure, spent } = await leased.send();
      const [view, reversal] = [this.view(), repeated > 0 || leased.justRefused];
      this.view(failure ? noteFailure(view, call, leased, failure) : noteSuccess(view, call, reversal));
      this.advance(call);
      if (!failure) return undefined;
      const doubt = { ...leased, failure, spent, repeated, at: view.now };
      // An incident may have ended, or been declared real, since the last look.
      if (repeated === 0) await this.look().catch(() => {});
      const verdict = await new Promise<Verdict | "repeat">((give) => {
        this.doubts.set(doubt, give);
        this.advance();
      });
      const again = verdict === "repeat" ? await this.turn({ asker: "repeat", queue: "in_use" }) : undefined;
      if (!again || !(await isHeld())) {
        const [judged, learned] = conclude(this.view(), doubt, verdict === "repeat" ? "unclear" : verdict);
        this.view(learned);
        this.advance(again);
        return judged;
      }
      call = again;
    }
  }
}
