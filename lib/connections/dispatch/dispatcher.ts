import {
  afterFailure,
  afterOutlook,
  afterScouting,
  afterSuccess,
  CALM,
  NO_EVIDENCE,
  withoutLastScout,
} from "@/lib/domain/dispatch/evidence";
import { isExposed } from "@/lib/domain/dispatch/findings";
import type { Call, Knowledge, PolicyState, RiskRun, Subject, Want } from "@/lib/domain/dispatch/model";
import { decide, POLICY, type Policy } from "@/lib/domain/dispatch/policy";
import { runToShare, withOneMoreRisk } from "@/lib/domain/dispatch/risk";
import { chooseScout, isScoutNeeded } from "@/lib/domain/dispatch/scouts";
import { afterVerdict, isAlreadyReported, type Doubt, type Ruling } from "@/lib/domain/dispatch/verdict";
import type { Failure, OfferOutcome, Verdict } from "@/lib/domain/lifecycle/model";
import { LeaseKeeper } from "./lease-keeper";
import { lineOf, WaitingRoom, type Waiter } from "./waiting-room";
import type { Leased, Reply, TakeLease, World } from "./world";

/** What became of a call that somebody asked for. */
export type Outcome =
  { kind: "stored"; failure?: Failure; offer?: OfferOutcome } | { kind: "nothing_to_lease" } | Held;

/** The call was not made, because this rule held it. */
export type Held = { kind: "held"; rule: string };

type Admitted = { kind: "admitted"; call: Call };

type Ruled = { name: string; ruling: Exclude<Ruling, "wait"> };

const SCOUT: Want = { asker: "scout", queue: "idle" };
const REPEAT: Want = { asker: "repeat", queue: "in_use" };

/**
 * Takes each of one application's token calls through the same steps: wanted, admitted, leased, sent, judged if it
 * failed, and stored. It only keeps the books. The policy in lib/domain/dispatch makes each decision.
 */
export class Dispatcher {
  private knowledge: Knowledge = { evidence: NO_EVIDENCE, outlook: CALM };
  private isWorker = false;
  private readonly openCalls: Call[] = [];
  private unstoredCalls = 0;
  private readonly waiting = new WaitingRoom();
  /** The waiters for the scout and the due queues. They stay in line, because a queue has many checks to lease. */
  private readonly background = new Set<Waiter>();
  /** The rule that was last logged as holding each of those. */
  private loggedHolds = new Map<string, string>();
  /** The admitted calls that need the installation's turn, each with the change to its run that takes the turn. */
  private readonly turns = new WeakMap<Call, { from: RiskRun | null; to: RiskRun }>();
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
      waitingCallers: this.waiting.count() - this.background.size,
      awaitingVerdict: this.doubts.size,
    };
  }

  /** Reads the outlook, and starts what is due. Each process does this twice a second. */
  async look(): Promise<void> {
    // Time has passed even if the database does not answer.
    const outlook = await this.world.readOutlook().finally(() => this.advance());
    this.knowledge = afterOutlook(this.state(), outlook);
    const unshared = runToShare(this.state());
    if (unshared) this.world.detach(this.world.swapRiskRun(null, unshared));
    for (const waiter of this.background) this.removeBackground(waiter);
    this.addBackground(SCOUT, () => this.leaseScout());
    for (const queue of this.isWorker ? outlook.dueQueues : [])
      this.addBackground({ asker: "worker", queue }, () => this.world.leaseDue(queue));
    this.advance();
    this.logHeldQueues();
  }

  /** Makes one call for a caller, once the policy admits it. */
  async request(want: Want, takeLease: TakeLease): Promise<Outcome> {
    const admission = await this.waitForAdmission(want);
    return admission.kind === "held" ? admission : this.run(admission.call, takeLease);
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
    const restUntilNextLook = (): void => this.removeBackground(waiter);
    const waiter: Waiter = {
      want,
      start: (call) => this.world.detach(this.run(call, takeLease, restUntilNextLook)),
    };
    this.background.add(waiter);
    this.waiting.enter(waiter);
  }

  private removeBackground(waiter: Waiter): void {
    this.background.delete(waiter);
    this.waiting.leave(waiter);
  }

  private waitForAdmission(want: Want): Promise<Admitted | Held> {
    return new Promise((resolve) => {
      const leave = (result: Admitted | Held): void => {
        this.waiting.leave(waiter);
        stopTimer();
        resolve(result);
      };
      const waiter: Waiter = { want, start: (call) => leave({ kind: "admitted", call }) };
      const giveUp = (): void => leave(this.held(want, this.waiting.heldBy(want)));
      const stopTimer = this.world.every(this.world.settings().timeoutMs, giveUp);
      this.waiting.enter(waiter);
      this.advance();
    });
  }

  private held({ asker, queue }: Want, rule: string): Held {
    this.world.logDecision({ asker, queue, rule, outcome: "hold" });
    return { kind: "held", rule };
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
    for (const { want, start } of this.waiting.firstInLine()) {
      const rule = decide(this.policy.admission, state, want);
      if (rule.then === "hold") {
        this.waiting.noteHeld(want, rule.name);
        continue;
      }
      const { asker, queue } = want;
      this.world.logDecision({ asker, queue, rule: rule.name, outcome: "start" });
      const call = { asker, queue, startedAt: state.now, successesBefore: state.evidence.successes };
      if (decide(this.policy.turn, state, want).then === "take the turn")
        this.turns.set(call, { from: state.outlook.riskRun, to: withOneMoreRisk(state) });
      this.openCalls.push(call);
      start(call);
      return true;
    }
    return false;
  }

  /** A held queue or scout is logged when its rule changes, and not twice a second. */
  private logHeldQueues(): void {
    const logged = new Map<string, string>();
    for (const { want } of this.background) {
      if (want.asker === "scout" && !isScoutNeeded(this.state())) continue;
      const rule = this.waiting.heldBy(want);
      if (rule !== this.loggedHolds.get(lineOf(want))) this.held(want, rule);
      logged.set(lineOf(want), rule);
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
      return await this.inTurn(call, async () => {
        const leased = (keeper.leased = await takeLease());
        if (!leased || !(await this.isStillLeased(keeper))) return { kind: "nothing_to_lease" };
        const failure = await this.sendUntilJudged(call, leased, keeper);
        return { kind: "stored", failure, offer: await leased.store(failure) };
      });
    } finally {
      if (!keeper.leased) ifNothingToLease?.();
      keeper.stop();
      this.unstoredCalls--;
      this.close(call);
    }
  }

  /** Takes the installation's turn if the call needs it, and gives it back unless the call exposed another grant. */
  private async inTurn(call: Call, makeCall: () => Promise<Outcome>): Promise<Outcome> {
    const turn = this.turns.get(call);
    if (!turn) return makeCall();
    if (!(await this.world.swapRiskRun(turn.from, turn.to)))
      return this.held(call, "processes-share-one-turn");
    let exposedAnother = false;
    try {
      const outcome = await makeCall();
      exposedAnother =
        outcome.kind === "stored" && outcome.failure?.replyLost === true && call.queue !== "exposed";
      return outcome;
    } finally {
      if (!exposedAnother) this.world.detach(this.world.swapRiskRun(turn.to, turn.from));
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

      const admission = await this.waitForAdmission(REPEAT);
      if (admission.kind === "held") return this.conclude(doubt, "unclear");
      call = admission.call;
      if (await this.isStillLeased(keeper)) continue;
      this.close(call);
      return this.conclude(doubt, "unclear");
    }
  }

  private learnFrom({ failure, rotated, forOtherApplication }: Reply, call: Call, subject: Subject): void {
    if (forOtherApplication) {
      if (call.asker === "scout") this.knowledge.evidence = withoutLastScout(this.knowledge.evidence);
      return;
    }
    if (rotated !== undefined) this.learnRotation(rotated);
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

  private learnRotation(rotated: boolean): void {
    const { evidence, outlook } = this.knowledge;
    if (rotated) this.knowledge.evidence = { ...evidence, sawRotation: true };
    const isNews = outlook.tokensRotate === null || (rotated && !outlook.tokensRotate);
    if (!isNews) return;
    this.knowledge.outlook = { ...outlook, tokensRotate: rotated };
    this.world.detach(this.world.recordRotation(rotated));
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
