// A model of Cybersource that knows the truth: which tokens are spent, and who really revoked.
import type { Failure } from "@/lib/domain/lifecycle/model";
import { SECOND } from "@/lib/domain/time";

const LOST = { code: "cybersource_unreachable", replyLost: true };
const GATEWAY = { code: "unexpected_reply", replyLost: true };

/** What the caller sees, after how long, and whether Cybersource carried the call out first. */
const TROUBLES = {
  hang: { failure: LOST, afterMs: 120 * SECOND },
  reset: { failure: LOST },
  "plain 502": { failure: GATEWAY },
  "502 after spending": { failure: GATEWAY, acts: true, passesRefusals: true },
  "reset after spending": { failure: LOST, acts: true },
  "504 after spending": { failure: GATEWAY, acts: true, afterMs: 10 * SECOND },
  "hang after spending": { failure: LOST, acts: true, afterMs: 120 * SECOND },
  "late reply": { acts: true, afterMs: 40 * SECOND },
  unreachable: { failure: { code: "cybersource_unreachable" } },
  server_error: { failure: { code: "server_error" } },
  "429": { failure: { code: "unexpected_reply", throttled: true, retryAfterMs: 10 * SECOND } },
  invalid_grant: { failure: { code: "invalid_grant" } },
  invalid_request: { failure: { code: "invalid_request" } },
  invalid_client: { failure: { code: "invalid_client" } },
} satisfies Record<string, Trouble>;

interface Trouble {
  failure?: Failure;
  afterMs?: number;
  acts?: boolean;
  passesRefusals?: boolean;
}

export type CallTrouble = keyof typeof TROUBLES;

export const CALL_TROUBLES = Object.keys(TROUBLES) as CallTrouble[];

/** What a refresh does to its token. A `reusable` one is replaced but stays valid. One that changes otherwise dies. */
export const TOKEN_KINDS = ["single use", "reusable", "changes now and then", "never changes"] as const;

export type TokenKind = (typeof TOKEN_KINDS)[number];

export class Account {
  revoked = false;
  private newest = 0;

  /** Tokens that change now and then do so at every fifth refresh. `refreshes` is how many there have been. */
  constructor(
    private readonly kind: TokenKind,
    private refreshes: number,
  ) {}

  accepts(token: number) {
    return !this.revoked && (this.kind === "reusable" || token === this.newest);
  }

  lastRefreshRotated() {
    return this.kind === "changes now and then" ? this.refreshes % 5 === 0 : this.kind !== "never changes";
  }

  answer(token: number, how?: CallTrouble): { token?: number; failure?: Failure; afterMs?: number } {
    const { failure, afterMs, acts, passesRefusals }: Trouble = how ? TROUBLES[how] : { acts: true };
    if (!acts) return { failure, afterMs };
    if (!this.accepts(token))
      return { failure: (!passesRefusals && failure) || { code: "invalid_grant" }, afterMs };
    this.refreshes++;
    if (this.lastRefreshRotated()) this.newest++;
    return failure ? { failure, afterMs } : { token: this.newest, afterMs };
  }
}
