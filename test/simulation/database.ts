// The rows that PostgreSQL would hold. Every change of state goes through the real `transition`.
import { QUEUES, type Queue, type RiskRun } from "@/lib/domain/dispatch/model";
import type { Candidate } from "@/lib/domain/dispatch/scouts";
import type { Decision, Incident, LifecycleEvent, State, Surroundings } from "@/lib/domain/lifecycle/model";
import { isInUse } from "@/lib/domain/lifecycle/schedule";
import { hasOwnProblem } from "@/lib/domain/lifecycle/standing";
import { transition } from "@/lib/domain/lifecycle/transition";
import type { Clock } from "./clock";
import type { Account } from "./cybersource";

export interface Row {
  id: string;
  busy: boolean;
  phase: number;
  account: Account;
  state: State;
  /** The stored refresh token, and when the access token expires. */
  token: number;
  expiresAt: number;
  version: number;
  dueAt: number;
  lease?: { until: number };
  imported?: { tries: number; dropAt?: number };
}

export function queueOf({ state: { grant } }: Row): Queue {
  if (!grant) return "import";
  if (grant.interrupted || grant.failures > 0) return grant.interrupted ? "exposed" : "failing";
  return isInUse(grant.usedAt, grant.goodAt) ? "in_use" : "idle";
}

export class Database {
  rows: Row[] = [];
  incident: Incident | null = null;
  riskRun: RiskRun | null = null;
  tokensRotate: boolean | null = null;
  refusalsDeclaredReal = false;
  restoring = false;
  /** The merchants that failed while an incident was open, or just before. */
  private readonly touched = new Set<Row>();
  private readonly due = new Set<Row>();

  constructor(
    private readonly clock: Clock,
    private readonly random: () => number,
    private readonly settings: Pick<Surroundings, "checkIntervalMs" | "mailDelayMs">,
    private readonly observe: (row: Row, before: State, decision: Decision) => void,
    private readonly ended: () => void,
  ) {}

  schedule(row: Row, at: number) {
    row.dueAt = at;
    this.due.delete(row);
    if (at < Infinity) this.clock.at(at, () => row.dueAt === at && this.due.add(row));
  }

  dueIn(queue: Queue) {
    for (const row of this.due) if (queueOf(row) === queue && !this.isLeased(row)) return row;
  }

  dueQueues() {
    return this.due.size === 0 ? [] : QUEUES.filter((queue) => this.dueIn(queue));
  }

  isLeased(row: Row) {
    return (row.lease?.until ?? 0) > this.clock.now;
  }

  /** The latest successes, and a sample of the rest, as the real query gives them. */
  candidates(): Candidate[] {
    const connected = this.rows.filter((row) => row.state.grant);
    const healthy = connected
      .filter((row) => ["in_use", "idle"].includes(queueOf(row)))
      .sort((a, b) => b.dueAt - a.dueAt)
      .slice(0, 3);
    const chosen = connected
      .sort((a, b) => b.state.grant!.goodAt - a.state.grant!.goodAt)
      .filter((row, place) => place < 12 || healthy.includes(row) || this.random() < 50 / connected.length);
    const imported = this.rows
      .filter((row) => row.imported)
      .sort((a, b) => a.dueAt - b.dueAt)
      .slice(0, 12);
    return [...chosen, ...imported.filter((row) => row.state.condition?.scope !== "merchant")].map((row) => {
      const { grant, condition } = row.state;
      const resting = (grant?.retryAt ?? 0) > this.clock.now && condition?.scope === "merchant";
      const health =
        { import: "imported", failing: "failing", exposed: "failing" }[queueOf(row)] ?? "healthy";
      const busy = this.isLeased(row) || resting;
      return { id: row.id, health: hasOwnProblem(row.state) ? "stopped" : health, busy };
    });
  }

  apply(row: Row, event: LifecycleEvent) {
    const { now } = this.clock;
    const around = {
      ...this.settings,
      merchantId: row.id,
      now,
      random: this.random(),
      newId: `${now}`,
      phase: row.phase,
    };
    const before = { ...row.state, incident: this.incident };
    const decision = transition(before, event, around);
    [row.state, this.incident] = [decision.state, decision.state.incident];
    if (row.state.grant !== before.grant && !row.lease) this.schedule(row, row.state.grant!.nextCheckAt);
    if (event.type === "refreshed") this.refusalsDeclaredReal = false;
    if (this.incident)
      for (const each of before.incident ? [row] : this.rows)
        if (each.state.condition) this.touched.add(each);
    this.observe(row, before, decision);
    return decision;
  }

  swapRiskRun(from: RiskRun | null, to: RiskRun | null) {
    if (!this.incident || JSON.stringify(this.riskRun) !== JSON.stringify(from)) return false;
    this.riskRun = to;
    return true;
  }

  recentLosses() {
    const lost = this.rows.filter(
      (row) => row.state.condition?.code === "refresh_interrupted" && !this.touched.has(row),
    );
    const lastSuccessAt =
      lost.length > 0 ? Math.max(...this.rows.map(({ state }) => state.grant?.goodAt ?? 0)) : 0;
    return { lostAt: lost.map(({ state }) => state.condition!.since), lastSuccessAt };
  }

  goBackUntil(journalReadAt: number) {
    const newest = this.rows.map(({ token }) => token);
    for (const row of this.rows) row.token--;
    this.restoring = true;
    this.clock.at(journalReadAt, () => {
      for (const [n, row] of this.rows.entries()) row.token = Math.max(row.token, newest[n]);
      this.restoring = false;
    });
  }

  declareRefusalsReal() {
    this.refusalsDeclaredReal = true;
    if (this.incident) this.endIncident(this.incident.id);
  }

  endIncident(incidentId: string) {
    if (this.incident?.id !== incidentId) return;
    const touched = this.rows.filter(({ state }) => state.condition?.scope === "partner");
    [this.incident, this.riskRun] = [null, null];
    this.ended();
    for (const row of touched) this.apply(row, { type: "incident_ended" });
    for (const row of touched.filter(({ state }) => state.grant)) {
      row.state.grant!.retryAt = null;
      this.schedule(row, this.clock.now);
    }
    for (const row of this.rows)
      if (row.imported && !row.imported.dropAt && !row.lease) this.schedule(row, this.clock.now);
  }
}
