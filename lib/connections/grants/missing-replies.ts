import type { TokenResult } from "@/lib/cybersource/token-client";
import { PATTERN } from "@/lib/domain/lifecycle/incident";
import type { Failure } from "@/lib/domain/lifecycle/model";
import { MINUTE } from "@/lib/domain/time";
import { processWide } from "@/lib/platform/process-wide";

const FORGOTTEN_AFTER = 10 * MINUTE;

/**
 * The merchants whose reply was lost since this process's last successful call. `lostAt` is null while the reply
 * is only overdue.
 */
const missed = processWide("missed-replies", () => new Map<string, { lostAt: number | null }>());

export function noteOverdue(merchantId: string): void {
  missed.set(merchantId, { lostAt: null });
}

/** Records how a call ended. Returns "once" if its reply was lost, or "streak" if several in a row were. */
export function noteReply(merchantId: string, { tokens, replyLost }: TokenResult): Failure["replyLost"] {
  if (tokens) missed.clear();
  missed.delete(merchantId);
  if (!replyLost) return undefined;
  missed.set(merchantId, { lostAt: Date.now() });
  for (const [id, { lostAt }] of missed)
    if (lostAt && Date.now() - lostAt > FORGOTTEN_AFTER) missed.delete(id);
  return [...missed.values()].filter(({ lostAt }) => lostAt).length >= PATTERN ? "streak" : "once";
}

/**
 * True while several replies are missing and at least one may still arrive. Token reads do not refresh meanwhile,
 * so that no more refresh tokens are put at risk.
 */
export function areRepliesOverdue(): boolean {
  return missed.size >= PATTERN && [...missed.values()].some(({ lostAt }) => lostAt === null);
}
