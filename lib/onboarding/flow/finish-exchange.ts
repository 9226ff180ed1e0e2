import type { Attempt, Invitation, Merchant } from "@/generated/prisma/client";
import { failConnection, type ConnectionFailure } from "@/lib/connections/grants/fail-connection";
import { endIncident, openIncident } from "@/lib/connections/incidents/incidents";
import { leaseMs } from "@/lib/connections/refresh/lease";
import { onDemandLane } from "@/lib/connections/refresh/refresh-on-demand";
import { lockForOutcome, settleGrant } from "@/lib/connections/grants/settle-grant";
import type { ProviderError } from "@/lib/cybersource/read-error";
import { exchangeCode, type TokenResult } from "@/lib/cybersource/token-client";
import { conditionInfo } from "@/lib/domain/conditions";
import { backoff, fromNow, hasPassed, MINUTE, SECOND } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db, newId, transaction, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { retryWrite } from "@/lib/platform/retry-write";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { open } from "@/lib/vault/seal";
import { replaceLink, withdrawOpenLinks } from "../links";
import { MERCHANT } from "./open-link";

const ENDED = { code: null, leaseUntil: null } as const;

/** Why a link can no longer take this attempt. A second tab of the browser that used it still may. */
export function whyTooLate(link: Invitation, attempt: Attempt): string | null {
  if (link.usedAt && link.usedByBrowser !== attempt.browserHash) return "link_used";
  return link.withdrawnAt ? "link_withdrawn" : null;
}

export async function failAttempt(
  tx: Tx,
  merchant: Merchant,
  attempt: Attempt,
  failure: ConnectionFailure,
): Promise<void> {
  const { code } = failure;
  const { reference } = attempt;
  const status = code === "declined" ? "declined" : "failed";
  await tx.attempt.update({ where: { id: attempt.id }, data: { status, errorCode: code, ...ENDED } });
  if (conditionInfo(code).class !== "visit")
    return failConnection(tx, MERCHANT, merchant, { ...failure, reference });
  await recordEvent(tx, MERCHANT, { type: "attempt.refused", merchantId: merchant.id, code, reference });
}

async function retryLater(
  tx: Tx,
  attempt: Attempt,
  result: TokenResult,
  error: ProviderError,
): Promise<void> {
  const { id, merchantId, reference, tries } = attempt;
  const wait = Math.max(backoff(tries, SECOND, MINUTE / 2), result.retryAfterMs);
  const retryAt = new Date(Math.min(Date.now() + wait, attempt.codeExpiresAt?.getTime() ?? 0));
  await tx.attempt.update({ where: { id }, data: { errorCode: error.code, leaseUntil: retryAt } });
  const details = { description: error.description };
  await recordEvent(tx, MERCHANT, {
    type: "exchange.retrying",
    merchantId,
    reference,
    code: error.code,
    trace: result.trace,
    details,
  });
  await addJob(tx, "finish-exchange", { attemptId: id }, retryAt);
}

async function useLink(tx: Tx, { invitationId, merchantId, browserHash }: Attempt): Promise<void> {
  await tx.invitation.update({
    where: { id: invitationId },
    data: { usedAt: new Date(), usedByBrowser: browserHash },
  });
  await withdrawOpenLinks(tx, merchantId, "connect");
  await replaceLink(tx, merchantId, "manage");
}

/** With no result, the code ran out before Cybersource gave a final answer. */
async function settle(tx: Tx, { id, merchantId }: Attempt, result: TokenResult | null): Promise<void> {
  const merchant = await lockForOutcome(tx, merchantId, result?.error?.code);
  const attempt = await tx.attempt.findUnique({
    where: { id, status: "exchanging" },
    include: { invitation: true },
  });
  if (!merchant || !attempt) return;
  const tooLate = whyTooLate(attempt.invitation, attempt);
  if (tooLate || !result)
    return failAttempt(tx, merchant, attempt, {
      code: tooLate ?? attempt.errorCode ?? "cybersource_unreachable",
    });
  if (result.error && conditionInfo(result.error.code).class === "temporary")
    return retryLater(tx, attempt, result, result.error);
  const { stored, errorCode } = await settleGrant(tx, MERCHANT, merchant, result, attempt.reference);
  await tx.attempt.update({
    where: { id },
    data: { status: stored ? "connected" : "failed", errorCode, ...ENDED },
  });
  if (stored) await useLink(tx, attempt);
}

/** Wins the right to use the code, and books the job that carries on if this process dies. */
function claim(id: string): Promise<Attempt | undefined> {
  return transaction(async (tx) => {
    const leaseUntil = fromNow(leaseMs());
    const [claimed] = await tx.attempt.updateManyAndReturn({
      where: { id, status: "exchanging", OR: [{ leaseUntil: null }, { leaseUntil: { lte: new Date() } }] },
      data: { leaseUntil, tries: { increment: 1 } },
    });
    const waiting = claimed ?? (await tx.attempt.findUnique({ where: { id, status: "exchanging" } }));
    if (waiting) await addJob(tx, "finish-exchange", { attemptId: id }, waiting.leaseUntil ?? leaseUntil);
    return claimed;
  });
}

async function exchange(id: string): Promise<void> {
  const attempt = await claim(id);
  if (!attempt?.code || !attempt.codeExpiresAt) return;
  const incident = await openIncident();
  const result = hasPassed(attempt.codeExpiresAt)
    ? null
    : await exchangeCode(open("attempts.code", id, attempt.code), newId());
  await retryWrite(() => transaction((tx) => settle(tx, attempt, result)));
  if (incident && result && !result.error) await endIncident(incident.id);
}

/** Exchanges a kept code, if its turn has come. The callback, the result page and the worker all call this. */
export function finishExchange(attemptId: string): Promise<void> {
  return finishBeforeExit(onDemandLane()(() => exchange(attemptId)));
}

export async function isFirstTryUnderWay(id: string): Promise<boolean> {
  return (await db().attempt.count({ where: { id, status: "exchanging", errorCode: null } })) > 0;
}
