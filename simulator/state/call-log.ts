import { merchantKey } from "./store";

export interface Call {
  /** ISO 8601. */
  at: string;
  grantType: string | null;
  merchantId: string | null;
  clientId: string | null;
  outcome: string;
  clientCorrelationId: string | null;
  correlationId: string;
}

export interface Stats {
  tokenCalls: number;
  maxConcurrent: number;
  overlappingUses: number;
}

export const CALL_LOG_SIZE = 20_000;

export class CallLog {
  stats: Stats = { tokenCalls: 0, maxConcurrent: 0, overlappingUses: 0 };
  private ring: Call[] = [];
  private concurrent = 0;
  private readonly clientCorrelationIds = new Set<string | null>();
  private readonly usesInFlight = new Map<string, number>();

  record(call: Call): void {
    const slot = this.stats.tokenCalls++ % CALL_LOG_SIZE;
    const evicted = this.ring[slot];
    if (evicted) this.clientCorrelationIds.delete(evicted.clientCorrelationId);
    this.ring[slot] = call;
    this.clientCorrelationIds.add(call.clientCorrelationId);
  }

  hasSeen(clientCorrelationId: string): boolean {
    return this.clientCorrelationIds.has(clientCorrelationId);
  }

  /** Oldest first. */
  list(merchantId?: string): Call[] {
    const oldest = this.stats.tokenCalls % CALL_LOG_SIZE;
    const calls = [...this.ring.slice(oldest), ...this.ring.slice(0, oldest)];
    if (merchantId === undefined) return calls;
    return calls.filter((call) => merchantKey(call.merchantId ?? "") === merchantKey(merchantId));
  }

  /** Counts a request as in flight until the returned function is called. */
  enter(refreshToken: string | null): () => void {
    this.concurrent += 1;
    this.stats.maxConcurrent = Math.max(this.stats.maxConcurrent, this.concurrent);
    if (refreshToken && this.countUse(refreshToken, 1) > 1) this.stats.overlappingUses += 1;
    return () => {
      this.concurrent -= 1;
      if (refreshToken) this.countUse(refreshToken, -1);
    };
  }

  clear(): void {
    this.stats = { tokenCalls: 0, maxConcurrent: 0, overlappingUses: 0 };
    this.ring = [];
    this.clientCorrelationIds.clear();
  }

  private countUse(refreshToken: string, change: 1 | -1): number {
    const uses = (this.usesInFlight.get(refreshToken) ?? 0) + change;
    if (uses === 0) this.usesInFlight.delete(refreshToken);
    else this.usesInFlight.set(refreshToken, uses);
    return uses;
  }
}
