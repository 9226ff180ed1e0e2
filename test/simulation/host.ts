// One process: the real dispatcher, with the model's database and Cybersource for its world.
import { Dispatcher } from "@/lib/connections/dispatch/dispatcher";
import type { Leased } from "@/lib/connections/dispatch/world";
import { failsAlone, isRelieved, isStuck } from "@/lib/domain/dispatch/findings";
import type { Queue } from "@/lib/domain/dispatch/model";
import type { Failure } from "@/lib/domain/lifecycle/model";
import { subjectOf } from "@/lib/domain/lifecycle/standing";
import { SECOND } from "@/lib/domain/time";
import { queueOf, type Row } from "./database";
import type { Run } from "./run";

export const TOKEN_LIFE = 899 * SECOND;
const LEASE = 25 * SECOND;

export class Host {
  readonly dispatcher: Dispatcher;
  pausedUntil = 0;
  cutOffUntil = 0;
  pauseAtNextLeaseMs = 0;
  heartbeat = { at: 0, isStuck: false, alone: false, lastSuccessAt: 0 };
  readonly holding = new Set<Row>();

  constructor(
    private readonly run: Run,
    readonly place: number,
    readonly role: "web" | "worker" | "both",
  ) {
    const { clock, db } = run;
    this.dispatcher = new Dispatcher(
      {
        now: () => clock.now,
        settings: () => run.limits,
        isStopping: () => false,
        random: run.random,
        every: (milliseconds, work) => this.every(milliseconds, work),
        readOutlook: () =>
          this.query(() => ({
            incident: db.incident?.code ?? null,
            refusalsDeclaredReal: db.refusalsDeclaredReal,
            riskRun: db.riskRun,
            tokensRotate: db.tokensRotate,
            grantExpiresSoon: false,
            restoring: db.restoring,
            dueQueues: db.dueQueues(),
            peers: this.peers(),
          })),
        readCandidates: () => this.query(() => db.candidates()),
        leaseDue: (queue) => this.leaseDue(queue),
        swapRiskRun: (from, to) => this.query(() => db.swapRiskRun(from, to)),
        recordRotation: (rotated) => this.query(() => void (db.tokensRotate = db.tokensRotate || rotated)),
        leaseScout: (scout) => this.query(() => this.lease(db.rows.find(({ id }) => id === scout.id))),
        detach: (work) => void work.catch(ignoreOutage),
        logDecision: ({ asker, queue, rule, outcome }) =>
          outcome === "start" || run.say(`  process ${place}, ${asker} (${queue}): ${outcome}, by ${rule}`),
        logError: (_, error) => ignoreOutage(error),
      },
      run.policy,
    );
    if (role !== "web") this.dispatcher.enableWorker();
    this.every(500 + place, () => void this.dispatcher.look().catch(ignoreOutage));
    this.every(5 * SECOND, () => {
      const state = this.dispatcher.state();
      if (this.isUp())
        this.heartbeat = {
          at: clock.now,
          isStuck: isStuck(state),
          alone: failsAlone(state),
          lastSuccessAt: state.evidence.lastSuccessAt,
        };
    });
  }

  isUp() {
    return Math.max(this.pausedUntil, this.cutOffUntil) <= this.run.clock.now;
  }

  /** Refreshes for a read, as `refreshOrWait` does. */
  async renew(row: Row) {
    if (!isRelieved(this.dispatcher.state()))
      await this.dispatcher
        .request({ asker: "read", queue: queueOf(row) }, () => this.query(() => this.lease(row)))
        .catch(ignoreOutage);
    else if (!row.lease) this.run.db.schedule(row, this.run.clock.now);
  }

  /** An admin chooses Check now on the incident. */
  checkIncident() {
    return this.dispatcher.request({ asker: "admin", queue: "idle" }, () => this.dispatcher.leaseScout());
  }

  /** Returns when the code was sent. Its reply is lost, so that it ends no fault. */
  async exchangeCode() {
    let sentAt = Infinity;
    const send = async () => {
      sentAt = this.run.clock.now;
      return { failure: { code: "unexpected_reply", replyLost: true }, tokensCame: false };
    };
    const leased = {
      subject: { merchantId: "new" },
      send,
      store: async () => undefined,
      extend: async () => true,
    };
    await this.dispatcher.request({ asker: "exchange", queue: "in_use" }, async () => leased);
    return sentAt;
  }

  private async leaseDue(queue: Queue) {
    const leased = await this.query(() => this.lease(this.run.db.dueIn(queue)));
    if (leased && this.pauseAtNextLeaseMs > 0) {
      [this.pausedUntil, this.pauseAtNextLeaseMs] = [this.run.clock.now + this.pauseAtNextLeaseMs, 0];
      await this.sleep(0);
    }
    return leased;
  }

  private peers() {
    const alive = this.run.hosts.filter(
      (host) => host !== this && host.heartbeat.at > this.run.clock.now - 15 * SECOND,
    );
    return alive.map((host) => ({
      ...host.heartbeat,
      isWorker: host.role !== "web",
      hasOtherCredentials: this.run.hasOldSecret(host) !== this.run.hasOldSecret(this),
    }));
  }

  private every(milliseconds: number, work: () => void) {
    const { clock } = this.run;
    let stopped = false;
    const fire = () => {
      if (stopped || this.pausedUntil === Infinity) return;
      if (this.pausedUntil > clock.now) return clock.at(this.pausedUntil, fire);
      clock.at(clock.now + milliseconds, fire);
      work();
    };
    clock.at(clock.now + milliseconds, fire);
    return () => void (stopped = true);
  }

  private async sleep(milliseconds: number) {
    const { clock } = this.run;
    await clock.sleep(milliseconds);
    while (this.pausedUntil > clock.now) await clock.sleep(this.pausedUntil - clock.now);
  }

  private async query<T>(work: () => T) {
    if (!this.isUp()) throw OUTAGE;
    return work();
  }

  private lease(row?: Row): Leased | null {
    const { clock, db } = this.run;
    if (!row || db.isLeased(row) || this.holding.has(row)) return null;
    if (row.lease && row.state.grant) row.state.grant.interrupted = true;
    const lease = (row.lease = { until: 0 });
    const extend = () => row.lease === lease && (db.schedule(row, (lease.until = clock.now + LEASE)), true);
    extend();
    const [{ token, version, imported }, { incident }] = [row, db];
    const subject = {
      merchantId: row.id,
      ...subjectOf(row.state),
      ...(imported?.dropAt && { standing: "grant", justRefused: true }),
    };
    if (imported) imported.tries++;
    let reply: ReturnType<Run["call"]>;
    const send = async () => {
      this.holding.add(row);
      reply = this.run.call(this, row, token, subject.exposed);
      const overdue = () =>
        !imported && this.isUp() && row.lease === lease && db.apply(row, { type: "reply_overdue" });
      if (reply.afterMs > this.run.limits.timeoutMs) clock.at(clock.now + this.run.limits.timeoutMs, overdue);
      await this.sleep(reply.afterMs);
      reply.received();
      return {
        failure: reply.failure,
        tokensCame: !reply.failure,
        rotated: reply.failure ? undefined : reply.token !== token,
      };
    };
    const store = async (failure?: Failure) => {
      do await this.sleep(this.isUp() ? 5 : SECOND);
      while (!this.isUp());
      this.holding.delete(row);
      if (failure ? row.lease === lease : row.version === version) this.store(row, reply.token, failure);
      if (!failure && incident) db.endIncident(incident.id);
      return undefined;
    };
    return { subject, send, store, extend: () => this.query(extend) };
  }

  private store(row: Row, token?: number, failure?: Failure) {
    const [{ db, clock }, { imported }] = [this.run, row];
    const [issuedAt, expiresAt, identity] = [clock.now, clock.now + TOKEN_LIFE, "confirmed" as const];
    row.lease = undefined;
    if (!failure) {
      Object.assign(row, { token, expiresAt, version: row.version + 1, imported: undefined });
      if (imported) db.apply(row, { type: "granted", way: "import", identity, lacksScope: false });
      else db.apply(row, { type: "refreshed", identity, issuedAt, expiresAt, afterRejection: false });
    } else if (imported) {
      const { retryAt, dropAt = imported.dropAt } = db.apply(row, {
        type: "offer_failed",
        way: "import",
        failure,
        ...imported,
      }).offer!;
      row.imported = retryAt === null ? undefined : { ...imported, dropAt };
      db.schedule(row, retryAt ?? Infinity);
    } else db.apply(row, { type: "refresh_failed", failure, watched: false });
  }
}

const OUTAGE = new Error("The database cannot be reached.");

function ignoreOutage(error: unknown) {
  if (error !== OUTAGE) throw error;
}
