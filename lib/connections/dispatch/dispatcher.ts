import { compareUrgency } from "@/lib/domain/dispatch/admission";
import {
  afterFailure,
  afterOutlook,
  afterScouting,
  afterSuccess,
  CALM,
  NO_EVIDENCE,
} from "@/lib/domain/dispatch/evidence";
import { isExposed } from "@/lib/domain/dispatch/findings";
import type { Call, Knowledge, PolicyState, Subject, Want } from "@/lib/domain/dispatch/model";
import { decide, POLICY, type Policy } from "@/lib/domain/dispatch/policy";
import { chooseScout } from "@/lib/domain/dispatch/scouts";
import { afterVerdict, isAlreadyReported, type Doubt, type Ruling } from "@/lib/domain/dispatch/verdict";
import type { Failure, OfferOutcome, Verdict } from "@/lib/domain/lifecycle/model";
import { LeaseKeeper } from "./lease-keeper";
import type { Leased, Reply, TakeLease, World } from "./world";

/** What became of a call that somebody asked for. */
export type Outcome =
  { kind: "stored"; failure?: Failure; offer?: OfferOutcome } | { kind: "nothing_to_lease" } | Held;

/** The call's turn did not come within the timeout, because of this admission rule. */
export type Held = { kind: "held"; rule: string };

type Turn = { kind: "admitted"; call: Call } | Held;

/** A call that waits to be admitted. */
interface Waiter {
  want: Want;
  start: (call: Call) => void;
}

type Ruled = { name: string; ruling: Exclude<Ruling, "wait"> };

const SCOUT: Want = { asker: "scout", queue: "idle" };
const REPEAT: Want = { asker: "repeat", queue: "in_use" };

const lineOf = ({ asker, queue }: Want): string => `${asker} ${queue}`;

/**
 * Takes every token call through the same steps: wanted, admitted, leased, sent, judged if it failed, and stored.
 * It only keeps the books. The policy in lib/domain/dispatch makes each decision.
 */
export class Dispatcher {
  private knowledge: Knowledge = { evidence: NO_EVIDENCE, outlook: CALM };
  private isWorker = false;
  private readonly openCalls: Call[] = [];
  private unstoredCalls = 0;
  /** Callers that wait for their turn, in one line for each asker and queue. */
  private readonly lines = new Map<string, Set<Waiter>>();
  /** The scout and the due queues. One that has nothing to lease is left out until the next look. */
  private background = new Set<Waiter>();
  /** The rule that last held each line, and the one that was last logged for each due queue. */
  private readonly holdingRules = new Map<string, string>();
  private loggedHolds = new Map<string, string>();
  private readonly doubts = new Map<Doubt, (ruled: Ruled) => void>();

  constructor(
    private readonly world: World,
    private readonly policy: Policy = POLICY,
  ) {}

  /** From now on, this process also makes the scheduled checks. */
  enableWorker(): void {
    this.isWorker = true;
  }

  state(): PolicyState {
    return {
      now: this.world.now(),
      settings: this.world.settings(),
      isWorker: this.isWorker,
      isStopping: this.world.isStopping(),
      evidence: this.knowledge.evidence,
      outlook: this.knowledge.outlook,
      openCalls: this.openCalls,
      unstoredCalls: this.unstoredCalls,
      awaitingVerdict: this.doubts.size,
    };
  }

  /** Reads the outlook, and starts what is due. Each process does this twice a second. */
  async look(): Promise<void> {
    // Time has passed even if the database does not answer.
    const outlook = await this.world.readOutlook().finally(() => this.advance());
    this.knowledge = afterOutlook(this.state(), outlook);
    this.background = new Set();
    this.addBackground(SCOUT, () => this.leaseScout());
    for (const queue of this.isWorker ? outlook.dueQueues : [])
      this.addBackground({ asker: "worker", queue }, () => this.world.leaseDue(queue));
    this.advance();
    this.logHeldQueues();
  }

  /** Makes one call for a caller, once the policy admits it. */
  async request(want: Want, takeLease: TakeLease): Promise<Outcome> {
    const turn = await this.waitForTurn(want);
    return turn.kind === "held" ? turn : this.run(turn.call, takeLease);
  }

  async leaseScout(): Promise<Leased | null> {
    const successesBefore = this.knowledge.evidence.successes;
    const candidates = await this.world.readCandidates();
    const { scout, noScoutLeft } = chooseScout(this.state(), candidates, this.world.random());
    const leased = scout && (await this.world.leaseScout(scout));
    // A success meanwhile has ended the streak that this scout was for.
    if (successesBefore === this.knowledge.evidence.successes)
      this.knowledge.evidence = afterScouting(this.state(), leased !== null, noScoutLeft);
    return leased;
  }

  // Waiting and admission

  private addBackground(want: Want, takeLease: TakeLease): void {
    const restUntilNextLook = (): void => void this.background.delete(waiter);
    const waiter: Waiter = {
      want,
      start: (call) => this.world.detach(this.run(call, takeLease, restUntilNextLook)),
    };
    this.background.add(waiter);
  }

  private waitForTurn(want: Want): Promise<Turn> {
    const lineName = lineOf(want);
    const line = this.lines.get(lineName) ?? new Set();
    this.lines.set(lineName, line);
    return new Promise((resolve) => {
      const leaveLine = (turn: Turn): void => {
        line.delete(waiter);
        stopTimer();
        resolve(turn);
      };
      const waiter: Waiter = { want, start: (call) => leaveLine({ kind: "admitted", call }) };
      const stopTimer = this.world.every(this.world.settings().timeoutMs, () => {
        const rule = this.holdingRules.get(lineName) ?? "unknown";
        this.world.logDecision({ ...want, rule, outcome: "hold" });
        leaveLine({ kind: "held", rule });
      });
      line.add(waiter);
      this.advance();
    });
  }

  /** Gives each verdict that can be given, and starts each call that may start. It runs after every change. */
  private advance(): void {
    do this.giveVerdicts();
    while (this.startMostUrgentCall());
  }

  private giveVerdicts(): void {
    for (const [doubt, give] of this.doubts) {
      const { name, then: ruling } = decide(this.policy.verdict, this.state(), doubt);
      if (ruling === "wait") continue;
      this.doubts.delete(doubt);
      give({ name, ruling });
    }
  }

  /** Returns false if the policy holds every call that is wanted. */
  private startMostUrgentCall(): boolean {
    const state = this.state();
    const firstInLine = [...this.lines.values()].flatMap((line) => line.values().next().value ?? []);
    const waiters = [...firstInLine, ...this.background].sort((a, b) => compareUrgency(a.want, b.want));
    for (const { want, start } of waiters) {
      const rule = decide(this.policy.admission, state, want);
      if (rule.then === "hold") {
        this.holdingRules.set(lineOf(want), rule.name);
        continue;
      }
      this.world.logDecision({ ...want, rule: rule.name, outcome: "start" });
      const call = { ...want, startedAt: state.now, successesBefore: state.evidence.successes };
      this.openCalls.push(call);
      start(call);
      return true;
    }
    return false;
  }

  /** A held queue is logged when its rule changes, and not twice a second. */
  private logHeldQueues(): void {
    const logged = new Map<string, string>();
    for (const { want } of this.background) {
      const rule = this.holdingRules.get(lineOf(want));
      if (want.asker !== "worker" || !rule) continue;
      if (rule !== this.loggedHolds.get(want.queue))
        this.world.logDecision({ ...want, rule, outcome: "hold" });
      logged.set(want.queue, rule);
    }
    this.loggedHolds = logged;
  }

  private close(call: Call): void {
    const place = this.openCalls.indexOf(call);
    if (place >= 0) this.openCalls.splice(place, 1);
    this.advance();
  }

  // One admitted call

  private async run(call: Call, takeLease: TakeLease, ifNothingToLease?: () => void): Promise<Outcome> {
    const keeper = new LeaseKeeper(this.world);
    this.unstoredCalls++;
    try {
      const leased = (keeper.leased = await takeLease());
      if (!leased || !(await this.isStillLeased(keeper))) return { kind: "nothing_to_lease" };
      const failure = await this.sendUntilJudged(call, leased, keeper);
      return { kind: "stored", failure, offer: await leased.store(failure) };
    } finally {
      if (!keeper.leased) ifNothingToLease?.();
      keeper.stop();
      this.unstoredCalls--;
      this.close(call);
    }
  }

  private async isStillLeased(keeper: LeaseKeeper): Promise<boolean> {
    return decide(this.policy.lease, this.state(), keeper).then === "send" || keeper.extend();
  }

  /** Sends the call, and again for as long as the verdict needs that. Returns its failure as judged, if it failed. */
  private async sendUntilJudged(
    first: Call,
    leased: Leased,
    keeper: LeaseKeeper,
  ): Promise<Failure | undefined> {
    const { subject } = leased;
    let call = first;
    for (let repeatsSent = 0; ; repeatsSent++) {
      if (isExposed(this.state(), subject)) call.queue = "exposed";
      const reply = await leased.send();
      const failedAt = this.world.now();
      this.learnFrom(reply, call, subject);
      this.close(call);
      const { failure, tokensCame } = reply;
      if (!failure) return undefined;

      // An incident may have ended, or been declared real, since the last look.
      if (repeatsSent === 0)
        await this.look().catch((error: unknown) => this.world.logError("could not read the outlook", error));
      const doubt: Doubt = { subject, failure, failedAt, repeatsSent, tokensCame };
      const { name, ruling } = await this.waitForRuling(doubt);
      const { asker, queue } = first;
      this.world.logDecision({
        asker,
        queue,
        merchantId: subject.merchantId,
        code: failure.code,
        rule: name,
        outcome: ruling,
      });
      if (ruling !== "repeat") return this.conclude(doubt, ruling);

      const turn = await this.waitForTurn(REPEAT);
      if (turn.kind === "held") return this.conclude(doubt, "unclear");
      call = turn.call;
      if (await this.isStillLeased(keeper)) continue;
      this.close(call);
      return this.conclude(doubt, "unclear");
    }
  }

  private learnFrom({ failure }: Reply, call: Call, subject: Subject): void {
    const state = this.state();
    if (!failure) {
      const tokenWasJustRefused = call.asker === "repeat" || subject.justRefused === true;
      this.knowledge = afterSuccess(state, call, tokenWasJustRefused);
      return;
    }
    const setback = { call, subject, failure };
    const excused = decide(this.policy.evidence, state, setback).then === "excused";
    this.knowledge.evidence = afterFailure(state, setback, excused);
  }

  private waitForRuling(doubt: Doubt): Promise<Ruled> {
    return new Promise((give) => {
      this.doubts.set(doubt, give);
      this.advance();
    });
  }

  /** Returns the failure as the state machine gets it. */
  private conclude(doubt: Doubt, verdict: Verdict): Failure {
    const state = this.state();
    this.knowledge.evidence = afterVerdict(state, doubt, verdict);
    this.advance();
    return { ...doubt.failure, verdict, reported: isAlreadyReported(state) };
  }
}
