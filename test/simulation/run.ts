// Plays one plan, and scores it against the truth.
import type { Settings } from "@/lib/domain/dispatch/model";
import { POLICY } from "@/lib/domain/dispatch/policy";
import type { Decision, State } from "@/lib/domain/lifecycle/model";
import { renewalTime } from "@/lib/domain/lifecycle/schedule";
import { mayServe } from "@/lib/domain/lifecycle/standing";
import { HOUR, MINUTE, SECOND } from "@/lib/domain/time";
import { Clock, seeded, START } from "./clock";
import { Account, type CallTrouble } from "./cybersource";
import { Database, type Row } from "./database";
import { Host, TOKEN_LIFE } from "./host";

export interface Fault {
  how: CallTrouble | "revocation" | "pause" | "cut off" | "kill";
  /** Milliseconds from the start. */
  at: number;
  lasts: number;
  /** The merchants that it hits, by number, or all. Busy ones come first, then idle and imported ones. */
  merchants?: number[];
  host?: number;
  /** The share of their calls that it hits. */
  rate?: number;
}

export interface Plan {
  seed: number;
  singleUse: boolean;
  hosts: Host["role"][];
  busy: number;
  idle?: number;
  /** These arrive when the first fault begins. */
  imported?: number;
  /** The first so many busy merchants fall due in the first fault's first moment, before any idle one. */
  dueTogether?: number;
  slots?: number;
  checkIntervalMs?: number;
  faults: Fault[];
  lasts: number;
}

export type Score = Awaited<ReturnType<Run["play"]>>;

/** The risk bound, stated apart from the policy: three grants, then one after 15, 30, 60 and each 120 seconds. */
function mayBeExposedWithin(milliseconds: number) {
  let count = 3;
  for (let wait = 15 * SECOND; (milliseconds -= wait) >= 0; wait = Math.min(2 * wait, 120 * SECOND)) count++;
  return count;
}

export class Run {
  readonly clock = new Clock();
  readonly random: () => number;
  readonly limits: Settings;
  readonly db: Database;
  readonly hosts: Host[];
  private readonly renewing = new Map<Row, Promise<unknown>>();
  private readonly inFlight = new Map<Row, { host: Host; until: number; lease: Row["lease"] }>();
  private readonly exposedSinceSuccess = new Map<Host, number[]>();
  private readonly tally = {
    calls: 0,
    reads: 0,
    incidents: 0,
    sentTwice: 0,
    overRisk: 0,
    lastFailedReadMs: 0,
    recoveryMs: 0,
  };
  private readonly noted = Object.fromEntries(
    [
      "failedRead",
      "exposed",
      "flagged",
      "blamed",
      "mailed",
      "wronglyMailed",
      "withCase",
      "named",
      "stranded",
      "called",
      "ranLow",
      "openedAt",
    ].map((name) => [name, new Set<number>()]),
  );

  constructor(
    readonly plan: Plan,
    private readonly print?: (line: string) => void,
    readonly policy = POLICY,
  ) {
    const { checkIntervalMs = 6 * HOUR } = plan;
    this.random = seeded(plan.seed);
    this.limits = {
      slots: plan.slots ?? 32,
      timeoutMs: 15 * SECOND,
      lateReplyMs: 120 * SECOND,
      mailDelayMs: 300 * SECOND,
      checkIntervalMs,
    };
    this.db = new Database(
      this.clock,
      this.random,
      this.limits,
      (...change) => this.observe(...change),
      () => this.say("INCIDENT ENDS"),
    );
    this.hosts = plan.hosts.map((role, place) => new Host(this, place, role));
    for (let n = 0; n < plan.busy + (plan.idle ?? 0) + (plan.imported ?? 0); n++) this.addMerchant(n);
    for (const fault of plan.faults) this.clock.at(START + fault.at, () => this.begin(fault));
  }

  private say(text: string) {
    this.print?.(`${new Date(this.clock.now).toISOString().slice(11, 21)}  ${text}`);
  }

  private addMerchant(n: number) {
    const { busy, idle = 0, dueTogether = 0, faults, singleUse } = this.plan;
    const state: State = { status: "pending", condition: null, step: "invited", grant: null, incident: null };
    const phase = Math.floor(this.random() * 2 ** 32);
    const row: Row = {
      id: `${n}`,
      busy: n < busy,
      phase,
      account: new Account(singleUse),
      state,
      token: 0,
      expiresAt: 0,
      version: 0,
      dueAt: 0,
    };
    const onset = START + (faults[0]?.at ?? 0) + 1;
    this.db.rows.push(row);
    if (n >= busy + idle)
      return this.clock.at(onset, () =>
        this.db.schedule(Object.assign(row, { imported: { tries: 0 } }), onset),
      );
    const grant = this.db.apply(row, {
      type: "granted",
      way: "exchange",
      identity: "confirmed",
      lacksScope: false,
    }).state.grant!;
    const dueAt = n < dueTogether ? onset : START + (this.random() * TOKEN_LIFE) / 2;
    const idleAt =
      (dueTogether ? onset + this.limits.timeoutMs : START) + this.random() * this.limits.checkIntervalMs;
    Object.assign(
      grant,
      row.busy
        ? { usedAt: START, goodAt: dueAt - TOKEN_LIFE / 2 }
        : { goodAt: Math.min(START, idleAt - this.limits.checkIntervalMs) },
    );
    row.expiresAt = grant.goodAt + TOKEN_LIFE;
    this.db.schedule(row, row.busy ? dueAt : idleAt);
  }

  private begin({ how, lasts, merchants, host: place = 0, rate }: Fault) {
    const [host, until] = [this.hosts[place], this.clock.now + lasts];
    this.say(`FAULT BEGINS: ${how}${rate ? `, for ${rate} of calls` : ""}`);
    this.clock.at(until, () => this.say(`FAULT ENDS: ${how}`));
    if (how === "revocation") for (const n of merchants!) this.db.rows[n].account.revoked = true;
    // The calls that a process has open when it stops are beyond any policy.
    const stops = how === "pause" || how === "cut off" || how === "kill";
    for (const row of stops ? host.holding : []) this.noted.stranded.add(+row.id);
    if (how === "cut off") host.cutOffUntil = until;
    if (how === "pause" || how === "kill")
      host.pausedUntil = Math.max(host.pausedUntil, how === "kill" ? Infinity : until);
    if (how === "kill") this.clock.at(until, () => (this.hosts[place] = new Host(this, place, host.role)));
  }

  private active(host: Host) {
    const elapsed = this.clock.now - START;
    return this.plan.faults.filter(
      (fault) =>
        elapsed >= fault.at && elapsed < fault.at + fault.lasts && (fault.host ?? host.place) === host.place,
    );
  }

  hasOldSecret(host: Host) {
    return this.active(host).some((fault) => fault.host !== undefined && fault.how === "invalid_client");
  }

  /** One call, as Cybersource sees it. */
  call(host: Host, row: Row, token: number, exposed?: boolean) {
    const { now } = this.clock;
    const hits = ({ how, merchants, rate = 1 }: Fault) =>
      !["revocation", "pause", "cut off", "kill"].includes(how) &&
      (merchants?.includes(+row.id) ?? true) &&
      this.random() < rate;
    const how = this.active(host).find(hits)?.how as CallTrouble | undefined;
    const { afterMs = 100 + this.random() * 200, ...reply } = row.account.answer(token, how);
    this.tally.calls++;
    if (how) this.noted.called.add(+row.id);
    // A lease lapses when its process stops extending it. Nobody else can then know that its call is still open.
    const earlier = this.inFlight.get(row);
    if (earlier && earlier.until > now && (earlier.host === host || earlier.lease!.until > now))
      this.tally.sentTwice++;
    this.inFlight.set(row, { host, until: now + afterMs, lease: row.lease });
    if (reply.failure) this.say(`process ${host.place} calls for merchant ${row.id}: ${how ?? "refused"}`);
    if (reply.failure?.replyLost && !exposed && !(row.imported && this.noted.exposed.has(+row.id))) {
      const times = [...(this.exposedSinceSuccess.get(host) ?? []), now];
      this.exposedSinceSuccess.set(host, times);
      this.noted.exposed.add(+row.id);
      if (times.length > mayBeExposedWithin(now - times[0])) this.tally.overRisk++;
    }
    const received = () => {
      if (!reply.failure && this.exposedSinceSuccess.delete(host))
        this.say(`process ${host.place} succeeds for merchant ${row.id}`);
    };
    return { ...reply, afterMs, received };
  }

  private observe(row: Row, before: State, { state, effects }: Decision) {
    const [n, alive] = [+row.id, row.account.accepts(row.token)];
    if (state.status !== before.status && this.clock.now > START)
      this.say(`  merchant ${n} is ${state.status} ${state.condition?.code ?? ""}`);
    if (state.status === "active" && before.status !== "active")
      this.tally.recoveryMs = Math.max(
        0,
        this.clock.now - START - Math.max(...this.plan.faults.map(({ at, lasts }) => at + lasts), 0),
      );
    for (const effect of effects) {
      const webhook = effect.kind === "webhook" ? effect.type : "";
      if (webhook === "merchant.blocked") this.noted.blamed.add(n);
      if (alive && /reauthorization|connection_failed/.test(webhook)) this.noted.flagged.add(n);
      if (effect.kind === "open_case") this.noted.withCase.add(n);
      if (effect.kind === "incident_seen" && effect.opened) {
        this.noted.openedAt.add(this.clock.now - START);
        this.say(`INCIDENT ${++this.tally.incidents} OPENS: ${effect.incident.code}`);
      }
      if (effect.kind !== "ask_to_reconnect") continue;
      this.say(`  merchant ${n} is MAILED`);
      this.noted.mailed.add(n);
      if (alive) this.noted.wronglyMailed.add(n);
    }
  }

  private isServed({ state, expiresAt }: Row) {
    return expiresAt > this.clock.now && mayServe(state.status, state.condition?.code ?? null);
  }

  /** A read that needs a refresh waits for it, or until its patience ends. */
  private async read(row: Row, host: Host) {
    const { clock } = this;
    const deadline = clock.now + this.limits.timeoutMs + 500;
    const resting = () => (row.state.grant!.retryAt ?? 0) > clock.now;
    if (!resting()) {
      if (!this.renewing.has(row))
        this.renewing.set(
          row,
          host.renew(row).finally(() => this.renewing.delete(row)),
        );
      clock.at(deadline, () => this.renewing.delete(row));
      while (
        !this.isServed(row) &&
        clock.now < deadline &&
        (this.renewing.has(row) || row.lease || row.dueAt <= clock.now)
      )
        await clock.sleep(500);
    }
    if (this.isServed(row) || row.account.revoked) return;
    if (!this.noted.failedRead.has(+row.id)) this.say(`  merchant ${row.id} gets a FAILED READ`);
    this.noted.failedRead.add(+row.id);
    if (row.account.accepts(row.token)) this.tally.lastFailedReadMs = clock.now - START;
  }

  /** Every five seconds, the backend reads each busy merchant's token from a web process that is up. */
  private readAll = () => {
    const { now } = this.clock;
    const webs = this.hosts.filter((host) => host.role !== "worker" && host.isUp());
    const renewFrom = now + TOKEN_LIFE - renewalTime(0, TOKEN_LIFE);
    for (const row of webs.length > 0 ? this.db.rows.slice(0, this.plan.busy) : []) {
      row.state.grant!.usedAt = now;
      this.tally.reads++;
      if (row.expiresAt - now < 6 * MINUTE) this.noted.ranLow.add(+row.id);
      if (row.expiresAt <= renewFrom || !this.isServed(row))
        void this.read(row, webs[Math.floor(this.random() * webs.length)]);
    }
    for (const host of this.hosts) if (host.heartbeat.alone) this.noted.named.add(host.place);
    this.clock.at(now + 5 * SECOND, this.readAll);
  };

  async play() {
    this.clock.at(START + SECOND, this.readAll);
    await this.clock.runUntil(START + this.plan.lasts);
    // A reply that is on its way has not been lost.
    const isAlive = (row: Row) =>
      row.account.accepts(row.token) || (row.lease !== undefined && row.state.status === "active");
    const where = (test: (row: Row) => boolean) => this.db.rows.filter(test).map(({ id }) => +id);
    const isKnownDead = ({ state, imported }: Row) =>
      state.status === "reauthorization_required" || (!state.grant && !imported);
    return {
      ...this.tally,
      ...(Object.fromEntries(Object.entries(this.noted).map(([name, set]) => [name, [...set]])) as Record<
        string,
        number[]
      >),
      // With no live grant left, only a new consent can end an incident.
      incidentOpen: this.db.incident !== null && this.db.rows.some(isAlive),
      lost: where((row) => !isAlive(row) && !row.account.revoked),
      dropped: where((row) => isAlive(row) && !row.state.grant && !row.imported),
      interrupted: where((row) => row.state.condition?.code === "refresh_interrupted"),
      notRecovered: where((row) => isAlive(row) && row.state.status !== "active"),
      notKnown: where((row) => !isAlive(row) && !isKnownDead(row)),
    };
  }
}
