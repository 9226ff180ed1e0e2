import type { TokenResult } from "@/lib/cybersource/token-client";
import { PATTERN } from "@/lib/domain/lifecycle/incident";
import type { Failure } from "@/lib/domain/lifecycle/model";
import { MINUTE } from "@/lib/domain/time";
import { processWide } from "@/lib/platform/process-wide";

const FORGOTTEN_AFTER = 10 * MINUTE;

/** The merchants whose reply this process has missed since its last success. Each is lost, or overdue so far. */
const missed = processWide("missed-replies", () => new Map<string, { lostAt: number | null }>());

export function noteOverdue(merchantId: string): void {
  missed.set(merchantId, { lostAt: null });
}

/** Notes how a call ended, and says whether its reply was lost, and whether that has become a pattern. */
export function noteReply(merchantId: string, { tokens, replyLost }: TokenResult): Failure["replyLost"] {
  if (tokens) missed.clear();
  missed.delete(merchantId);
  if (!replyLost) return undefined;
  missed.set(merchantId, { lostAt: Date.now() });
  for (const [id, { lostAt }] of missed)
    if (lostAt && Date.now() - lostAt > FORGOTTEN_AFTER) missed.delete(id);
  return [...missed.values()].filter(({ lostAt }) => lostAt).length >= PATTERN ? "streak" : "once";
}

/** True while enough calls are overdue that they may turn out lost. Until that is known, no more is spent. */
export function areRepliesOverdue(): boolean {
  return missed.size >= PATTERN && [...missed.values()].some(({ lostAt }) => lostAt === null);
}
