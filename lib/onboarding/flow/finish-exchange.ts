import type { Attempt, Invitation } from "@/generated/prisma/client";
import { applyTransition, lockForOutcome } from "@/lib/connections/apply-transition";
import { callFor } from "@/lib/connections/dispatch/call-for";
import type { Leased } from "@/lib/connections/dispatch/world";
import { leaseMs, type Claim, type Way } from "@/lib/connections/grants/claim";
import { leased } from "@/lib/connections/grants/leased";
import { openIncidentOf } from "@/lib/connections/incidents";
import { stampLease } from "@/lib/connections/journal/stored-tokens";
import { lockMerchant } from "@/lib/connections/merchant-record";
import { conditionInfo } from "@/lib/domain/conditions";
import type { EventDetails } from "@/lib/domain/events";
import type { OfferOutcome } from "@/lib/domain/lifecycle/model";
import { MERCHANT } from "@/lib/domain/permissions";
import { clockDate, fromNow, hasPassed, SECOND } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import {
  applicationOf,
  isPreviousClient,
  oldestClientId,
  type Application,
} from "@/lib/platform/applications";
import { db, newId, transaction, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { refuseInStandby } from "@/lib/platform/standby";
import { open } from "@/lib/vault/seal";
import { endSessions } from "../connect-sessions";
import { replaceStatusLink, withdrawOpenLinks } from "../links";

const ENDED = { code: null, leaseUntil: null } as const;

interface Exchange extends Claim {
  attemptId: string;
}

/** Why the link can no longer complete this attempt, or null. A used link still works in the browser that used it. */
export function whyTooLate(link: Invitation, attempt: Attempt): string | null {
  if (link.usedAt && link.usedByBrowser !== attempt.browserHash) return "link_used";
  return link.withdrawnAt ? "link_withdrawn" : null;
}

/** Ends an attempt that will make no further call. The caller holds the merchant's lock. */
export async function failAttempt(
  tx: Tx,
  attempt: Attempt,
  code: string,
  details?: EventDetails,
): Promise<void> {
  const { id, merchantId, reference } = attempt;
  const status = code === "declined" ? "declined" : "failed";
  await tx.attempt.update({ where: { id }, data: { status, errorCode: code, ...ENDED } });
  if (conditionInfo(code).class === "visit")
    return recordEvent(tx, MERCHANT, { type: "attempt.refused", merchantId, code, reference });
  const way = attempt.code ? "expired_code" : "redirect";
  // No call was judged, and what a browser reports concerns its own merchant at most.
  const event = { type: "offer_failed", way, failure: { code, verdict: "own" } } as const;
  const clientId = attempt.clientId ?? oldestClientId();
  await applyTransition(tx, {
    merchantId,
    actor: MERCHANT,
    clientId,
    event,
    evidence: { reference, details },
  });
}

async function conclude(
  tx: Tx,
  { attemptId: id }: Exchange,
  { stored, code, retryAt }: OfferOutcome,
): Promise<void> {
  const { codeExpiresAt, invitationId, merchantId, browserHash } = await tx.attempt.findUniqueOrThrow({
    where: { id },
  });
  if (retryAt !== null) {
    const leaseUntil = new Date(Math.min(retryAt, codeExpiresAt?.getTime() ?? 0));
    await tx.attempt.update({ where: { id }, data: { errorCode: code, leaseUntil } });
    return addJob(tx, "finish-exchange", { attemptId: id }, leaseUntil);
  }
  const grant = stored
    ? await tx.connection.findUnique({ where: { merchantId }, select: { connectedAt: true } })
    : null;
  await tx.attempt.update({
    where: { id },
    data: { ...grant, status: stored ? "connected" : "failed", errorCode: code, ...ENDED },
  });
  if (!stored) return;
  await tx.invitation.update({
    where: { id: invitationId },
    data: { usedAt: clockDate(), usedByBrowser: browserHash },
  });
  await withdrawOpenLinks(tx, merchantId, "connect");
  await endSessions(tx, merchantId);
  await tx.merchant.update({ where: { id: merchantId }, data: { linkExpiresAt: null } });
  await replaceStatusLink(tx, merchantId);
}

export const CODE_EXCHANGE: Way<Exchange> = {
  extend: async ({ attemptId: id, tries }) => {
    const where = { id, status: "exchanging", tries } as const;
    return (await db().attempt.updateMany({ where, data: { leaseUntil: fromNow(leaseMs()) } })).count;
  },
  // Store tokens even if a later try has failed meanwhile, as it would if this try used up the code.
  release: async (tx, { attemptId: id, tries }, { tokens }) => {
    const attempt = await tx.attempt.findUnique({
      where: tokens ? { id, status: { not: "connected" } } : { id, status: "exchanging", tries },
      include: { invitation: true },
    });
    const tooLate = attempt && whyTooLate(attempt.invitation, attempt);
    if (tooLate) await failAttempt(tx, attempt, tooLate);
    return attempt !== null && !tooLate;
  },
  orphaned: async (tx, { attemptId: id }) => (await tx.attempt.count({ where: { id } })) === 0,
  conclude,
};

/** Takes the lease on the code, and queues the job that retries the exchange if this process dies. */
async function claim(tx: Tx, id: string): Promise<Attempt | undefined> {
  const leaseUntil = fromNow(leaseMs());
  const [claimed] = await tx.attempt.updateManyAndReturn({
    where: { id, status: "exchanging", OR: [{ leaseUntil: null }, { leaseUntil: { lte: clockDate() } }] },
    data: { leaseUntil, tries: { increment: 1 } },
  });
  const waiting = claimed ?? (await tx.attempt.findUnique({ where: { id, status: "exchanging" } }));
  if (waiting) await addJob(tx, "finish-exchange", { attemptId: id }, waiting.leaseUntil ?? leaseUntil);
  return claimed;
}

/** Fails an attempt whose code expired before Cybersource gave a final answer. */
async function giveUp(
  tx: Tx,
  attempt: Attempt,
  code = attempt.errorCode ?? "cybersource_unreachable",
): Promise<void> {
  await lockForOutcome(tx, attempt.merchantId);
  if (await tx.attempt.count({ where: { id: attempt.id, status: "exchanging" } }))
    await failAttempt(tx, attempt, code);
}

/** Stamps the lease. If the link can no longer complete the attempt, it fails the attempt instead, and returns null. */
async function stampUnlessTooLate(tx: Tx, { id, merchantId }: Attempt): Promise<number | null> {
  await lockMerchant(tx, merchantId);
  const attempt = await tx.attempt.findUnique({
    where: { id, status: "exchanging" },
    include: { invitation: true },
  });
  if (!attempt) return null;
  const tooLate = whyTooLate(attempt.invitation, attempt);
  if (!tooLate) return stampLease(tx, merchantId);
  await failAttempt(tx, attempt, tooLate);
  return null;
}

async function leaseCode(application: Application, attemptId: string): Promise<Leased | null> {
  await refuseInStandby();
  const incident = await openIncidentOf(application.clientId);
  const attempt = await transaction((tx) => claim(tx, attemptId));
  if (!attempt?.code || !attempt.codeExpiresAt) return null;
  if (hasPassed(attempt.codeExpiresAt)) return transaction((tx) => giveUp(tx, attempt)).then(() => null);
  const { merchantId, tries, reference } = attempt;
  const leaseStamp = await transaction((tx) => stampUnlessTooLate(tx, attempt));
  if (leaseStamp === null) return null;
  const right: Exchange = {
    way: "exchange",
    id: newId(),
    actor: MERCHANT,
    attemptId,
    merchantId,
    incident,
    leaseStamp,
    tries,
    reference,
  };
  return leased(CODE_EXCHANGE, right, {
    application,
    secret: open("attempts.code", attemptId, attempt.code),
  });
}

/** During a rolling restart another process has this attempt's application, and takes the job. Nobody has a given-up one. */
function leaveToAnother(tx: Tx, attempt: Attempt): Promise<void> {
  const isGivenUp = isPreviousClient(attempt.clientId ?? oldestClientId());
  if (isGivenUp || !attempt.codeExpiresAt || hasPassed(attempt.codeExpiresAt))
    return giveUp(tx, attempt, "application_retired");
  return addJob(tx, "finish-exchange", { attemptId: attempt.id }, fromNow(SECOND / 2));
}

/**
 * Exchanges a stored code, unless it is leased or in backoff. The callback, the result page and the worker call
 * this.
 */
export async function finishExchange(attemptId: string): Promise<void> {
  const attempt = await db().attempt.findUnique({ where: { id: attemptId, status: "exchanging" } });
  if (!attempt) return;
  const application = applicationOf(attempt.clientId);
  if (!application) return transaction((tx) => leaveToAnother(tx, attempt));
  await callFor(application, { asker: "exchange", queue: "in_use" }, () => leaseCode(application, attemptId));
}

export async function isFirstTryUnderWay(id: string): Promise<boolean> {
  return (await db().attempt.count({ where: { id, status: "exchanging", errorCode: null } })) > 0;
}
