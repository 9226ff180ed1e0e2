import { hash } from "node:crypto";
import { join } from "node:path";
import { DEFAULT_BEHAVIOUR, type Behaviour } from "./behaviour";
import { readJournal, startJournal, type Journal } from "./journal";

export interface Merchant {
  id: string;
  active: boolean;
  /** Revoking raises this, which ends every earlier code and token in one write. */
  generation: number;
  revoked: boolean;
}

export interface Grant {
  merchantId: string;
  generation: number;
  grantedAt: number;
  /** Unset for the first application. */
  clientId?: string;
}

export interface Credential extends Grant {
  kind: "code" | "access" | "refresh";
  expiresAt: number;
  spentAt?: number;
}

export type Entry =
  { merchant: Merchant } | { hash: string; credential: Credential } | { behaviour: Behaviour };

// Dead credentials stay for a while so that a late use is still logged under its merchant.
const KEEP_DEAD_MS = 7 * 86_400_000;

export function hashSecret(secret: string): string {
  return hash("sha256", secret, "base64url");
}

export function merchantKey(merchantId: string): string {
  return merchantId.toLowerCase();
}

export class Store {
  behaviour = DEFAULT_BEHAVIOUR;
  readonly merchants = new Map<string, Merchant>();
  private readonly credentials = new Map<string, Credential>();
  private readonly journal: Journal<Entry>;

  constructor(dataDir: string) {
    const file = join(dataDir, "journal.jsonl");
    for (const entry of readJournal<Entry>(file)) this.apply(entry);
    this.forgetLongDead();
    this.journal = startJournal(file, this.snapshot());
  }

  /** A merchant that has never been seen is active. */
  merchant(id: string): Merchant {
    return this.merchants.get(merchantKey(id)) ?? { id, active: true, generation: 0, revoked: false };
  }

  credential(kind: Credential["kind"], secret: string): Credential | undefined {
    const credential = this.credentials.get(hashSecret(secret));
    return credential?.kind === kind ? credential : undefined;
  }

  isRevoked(grant: Grant): boolean {
    return grant.generation !== this.merchant(grant.merchantId).generation;
  }

  commit(entries: Entry[]): void {
    this.journal.append(entries);
    for (const entry of entries) this.apply(entry);
  }

  close(): void {
    this.journal.close();
  }

  private apply(entry: Entry): void {
    if ("hash" in entry) this.credentials.set(entry.hash, entry.credential);
    else if ("merchant" in entry) this.merchants.set(merchantKey(entry.merchant.id), entry.merchant);
    else this.behaviour = { ...DEFAULT_BEHAVIOUR, ...entry.behaviour };
  }

  private forgetLongDead(): void {
    const cutoff = Date.now() - KEEP_DEAD_MS;
    for (const [hash, { kind, expiresAt, spentAt }] of this.credentials) {
      // The grace period can be raised later, so an unspent refresh token is never too old to keep.
      const diedAt = spentAt ?? (kind === "refresh" ? Infinity : expiresAt);
      if (diedAt < cutoff) this.credentials.delete(hash);
    }
  }

  private snapshot(): Entry[] {
    return [
      { behaviour: this.behaviour },
      ...Array.from(this.merchants.values(), (merchant) => ({ merchant })),
      ...Array.from(this.credentials, ([hash, credential]) => ({ hash, credential })),
    ];
  }
}
