// Plays one plan, and scores it against the truth.
import type { Settings } from "@/lib/domain/dispatch/model";
import { POLICY } from "@/lib/domain/dispatch/policy";
import type { Decision, State } from "@/lib/domain/lifecycle/model";
import { renewalTime } from "@/lib/domain/lifecycle/schedule";
import { areLossesScattered } from "@/lib/domain/lifecycle/scattered-losses";
import { mayServe } from "@/lib/domain/lifecycle/standing";
import { DAY, HOUR, MINUTE, SECOND } from "@/lib/domain/time";
import { Clock, seeded, START } from "./clock";
import { Account, type CallTrouble } from "./cybersource";
import { Database, type Row } from "./database";
import { Host, TOKEN_LIFE } from "./host";
import { EVENTS, type Act, type Fault, type Plan } from "./plan";

export type Score = Awaited<ReturnType<Run["play"]>>;

/** The most grants that one process may expose within each time, with no success between. */
const RISK_BOUNDS = [
  [14 * SECOND, 3],
  [44 * SECOND, 4],
  [100 * SECOND, 5],
  [10 * MINUTE, 10],
  [HOUR, 20],
  [DAY, 35],
];

const mayBeExposedWithin = (time: number) => RISK_BOUNDS.find(([within]) => time <= within)?.[1] ?? 35;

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
    sentSpent: 0,
    faultyCalls: 0,
    longestConsentWaitMs: 0,
    longestIdleReadMs: 0,
    warnedAtMs: Infinity,
    lostInFirstHour: 0,
    overRisk: 0,
    lastFailedReadMs: 0,
    recoveryMs: 0,
  };
  private readonly noted = Object.fromEntries(
    [
      "failedRead",
      "failedIdleRead",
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
    for (const act of plan.acts ?? []) this.clock.at(START + act.at, () => void this.act(act));
    if (!plan.isNew) this.db.tokensRotate = this.db.rows.some(({ account }) => account.lastRefreshRotated());
  }

  say(text: string) {
    this.print?.(`${new Date(this.clock.now).toISOString().slice(11, 21)}  ${text}`);
  }

  private addMerchant(n: number) {
    const { busy, idle = 0, dueTogether = 0, faults, tokens } = this.plan;
    const state: State = { status: "pending", condition: null, step: "invited", grant: null, incident: null };
    const phase = Math.floor(this.random() * 2 ** 32);
    const row: Row = {
      id: `${n}`,
      busy: n < busy,
      phase,
      account: new Account(tokens, n),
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
    if (how === "restore") this.db.goBackUntil(until);
    if (how === "pause after leasing") host.pauseAtNextLeaseMs = lasts;
    // The calls that a process has open when it stops are beyond any policy.
    const stops = how === "pause" || how === "cut off" || how === "kill";
    for (const row of stops ? host.holding : []) this.noted.stranded.add(+row.id);
    if (how === "cut off") host.cutOffUntil = until;
    if (how === "pause" || how === "kill")
      host.pausedUntil = Math.max(host.pausedUntil, how === "kill" ? Infinity : until);
    if (how === "kill") this.clock.at(until, () => (this.hosts[place] = new Host(this, place, host.role)));
  }

  private async act({ what }: Act) {
    const [host, askedAt] = [this.hosts.at(-1), this.clock.now];
    this.say(`SOMEBODY ACTS: ${what}`);
    if (what === "declare the refusals real") return this.db.declareRefusalsReal();
    if (what === "check now") return host.checkIncident();
    const waitedMs = (await host.exchangeCode()) - askedAt;
    this.tally.longestConsentWaitMs = Math.max(this.tally.longestConsentWaitMs, waitedMs);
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
      !EVENTS.includes(how) && (merchants?.includes(+row.id) ?? true) && this.random() < rate;
    const how = this.active(host).find(hits)?.how as CallTrouble | undefined;
    if (!row.account.revoked && !row.account.accepts(token) && !exposed) this.tally.sentSpent++;
    const { afterMs = 100 + this.random() * 200, ...reply } = row.account.answer(token, how);
    this.tally.calls++;
    if (how) this.noted.called.add(+row.id);
    if (how) this.tally.faultyCalls++;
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
    const askedAt = clock.now;
    const deadline = askedAt + this.limits.timeoutMs + 500;
    if ((row.state.grant!.retryAt ?? 0) <= clock.now) {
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
    if (!row.busy) this.tally.longestIdleReadMs = Math.max(this.tally.longestIdleReadMs, clock.now - askedAt);
    if (this.isServed(row) || row.account.revoked) return;
    const failed = row.busy ? this.noted.failedRead : this.noted.failedIdleRead;
    if (!failed.has(+row.id)) this.say(`  merchant ${row.id} gets a FAILED READ`);
    failed.add(+row.id);
    if (row.account.accepts(row.token)) this.tally.lastFailedReadMs = clock.now - START;
  }

  /** The backend reads these tokens from the web processes that are up. */
  private readTokens(rows: Row[]) {
    const { now } = this.clock;
    const webs = this.hosts.filter((host) => host.role !== "worker" && host.isUp());
    const renewFrom = now + TOKEN_LIFE - renewalTime(0, TOKEN_LIFE);
    for (const row of webs.length > 0 ? rows : []) {
      row.state.grant!.usedAt = now;
      this.tally.reads++;
      if (row.busy && row.expiresAt - now < 6 * MINUTE) this.noted.ranLow.add(+row.id);
      if (row.expiresAt <= renewFrom || !this.isServed(row))
        void this.read(row, webs[Math.floor(this.random() * webs.length)]);
    }
  }

  /** What the dashboard would show. */
  private watch() {
    const { now } = this.clock;
    for (const host of this.hosts) if (host.heartbeat.alone) this.noted.named.add(host.place);
    if (this.tally.warnedAtMs === Infinity && areLossesScattered(this.db.recentLosses(), now)) {
      this.say("ADMINS ARE WARNED of scattered losses");
      this.tally.warnedAtMs = now - START;
    }
  }

  private every(milliseconds: number, work: () => void, first = START + SECOND) {
    this.clock.at(first, () => (work(), this.every(milliseconds, work, first + milliseconds)));
  }

  async play() {
    const { busy, idle = 0, readEveryMs = 5 * SECOND, idleReadEveryMs, faults } = this.plan;
    const { rows } = this.db;
    this.every(readEveryMs, () => this.readTokens(rows.slice(0, busy)));
    if (idle > 0 && idleReadEveryMs)
      this.every(idleReadEveryMs, () => this.readTokens([rows[busy + Math.floor(this.random() * idle)]]));
    this.every(5 * SECOND, () => this.watch());
    this.clock.at(START + (faults[0]?.at ?? 0) + HOUR, () => {
      this.tally.lostInFirstHour = rows.filter((row) => !row.lease && !row.account.accepts(row.token)).length;
    });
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
      stale: where((row) => row.busy && isAlive(row) && row.expiresAt < this.clock.now),
      notRecovered: where((row) => isAlive(row) && row.state.status !== "active"),
      notKnown: where((row) => !isAlive(row) && !isKnownDead(row)),
    };
  }
}
