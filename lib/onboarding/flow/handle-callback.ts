import { setTimeout as delay } from "node:timers/promises";
import type { Attempt, Merchant } from "@/generated/prisma/client";
import { patienceMs } from "@/lib/connections/grants/patience";
import { lockForOutcome } from "@/lib/connections/apply-transition";
import { readErrorCode, redact } from "@/lib/cybersource/read-error";
import type { FailureScreen } from "@/lib/domain/screens";
import { fromNow, hasPassed, MINUTE } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { seal } from "@/lib/vault/seal";
import { hashSecret } from "@/lib/vault/secrets";
import { whyClosed } from "../links";
import { failAttempt, finishExchange, isFirstTryUnderWay, whyTooLate } from "./finish-exchange";
import { MERCHANT } from "./open-link";

const CODE_LIFETIME = 10 * MINUTE;

// A decline names no attempt, so it may have been pinned on the wrong tab. That tab's state stays good.
const UNANSWERED: Attempt["status"][] = ["started", "declined"];

/** The id of the attempt whose result to show, or the refusal to answer with 401. */
export type CallbackOutcome = string | FailureScreen;

async function refuse(attempt: Attempt & { merchant: Merchant }, code: string): Promise<FailureScreen> {
  const { id, merchantId, reference } = attempt;
  await transaction(async (tx) => {
    const { count } = await tx.attempt.updateMany({
      where: { id, refusedAt: null },
      data: { refusedAt: new Date() },
    });
    if (count > 0) await recordEvent(tx, MERCHANT, { type: "attempt.refused", merchantId, code, reference });
  });
  return { kind: "failure", code, reference, locale: attempt.merchant.locale };
}

/** Keeps the code before anything is done with it, so that a crash cannot lose the merchant's consent. */
async function keepCode(tx: Tx, id: string, code: string): Promise<void> {
  await tx.attempt.update({
    where: { id },
    data: {
      status: "exchanging",
      errorCode: null,
      code: seal("attempts.code", id, code),
      codeExpiresAt: fromNow(CODE_LIFETIME),
    },
  });
  await addJob(tx, "finish-exchange", { attemptId: id }, fromNow(MINUTE / 12));
}

/** Uses the state up. Of two callbacks at once, the second finds the attempt answered. */
async function answer(tx: Tx, { id, merchantId }: Attempt, query: URLSearchParams): Promise<void> {
  const [code, error] = [query.get("code"), query.get("error")];
  const errorCode = error ? readErrorCode(error) : undefined;
  const merchant = await lockForOutcome(tx, merchantId, errorCode ? { code: errorCode } : undefined);
  const attempt = await tx.attempt.findUnique({
    where: { id, status: { in: UNANSWERED } },
    include: { invitation: true },
  });
  if (!merchant || !attempt) return;
  const tooLate = whyTooLate(attempt.invitation, attempt);
  if (tooLate) return failAttempt(tx, attempt, tooLate);
  if (errorCode) {
    const description = redact(query.get("error_description") ?? "", [code ?? ""]) || "Came by redirect";
    return failAttempt(tx, attempt, errorCode, { description });
  }
  if (code) return keepCode(tx, id, code);
  if (attempt.invitation.usedAt) return failAttempt(tx, attempt, "link_used");
  if (attempt.status === "started") await failAttempt(tx, attempt, "declined");
}

/**
 * Deny comes back with no parameter at all, so the browser's newest attempt is taken to be the one. If the browser
 * has several merchants at Cybersource, nobody can tell whose it was, and none is marked.
 */
async function handleDecline(browserHashes: string[]): Promise<CallbackOutcome> {
  const attempts = await db().attempt.findMany({
    where: { browserHash: { in: browserHashes }, status: { in: UNANSWERED }, expiresAt: { gt: new Date() } },
    include: { invitation: true },
    orderBy: { id: "desc" },
  });
  const live = attempts.filter(({ status, invitation }) => status === "started" && !whyClosed(invitation));
  const [attempt] = [...live, ...attempts];
  if (!attempt || live.some(({ merchantId }) => merchantId !== attempt.merchantId))
    return { kind: "failure", code: "declined" };
  await transaction((tx) => answer(tx, attempt, new URLSearchParams()));
  return attempt.id;
}

/** The state and the browser are checked before anything else in the query is believed. */
export async function handleCallback(
  query: URLSearchParams,
  browserSecrets: string[],
): Promise<CallbackOutcome> {
  const browserHashes = browserSecrets.map(hashSecret);
  if (!["state", "code", "error"].some((name) => query.has(name))) return handleDecline(browserHashes);
  const attempt = await db().attempt.findUnique({
    where: { stateHash: hashSecret(query.get("state") ?? "") },
    include: { merchant: true },
  });
  if (!attempt) return { kind: "failure", code: "attempt_expired" };
  if (!browserHashes.includes(attempt.browserHash)) return refuse(attempt, "other_browser");
  if (UNANSWERED.includes(attempt.status) && hasPassed(attempt.expiresAt))
    return refuse(attempt, "attempt_expired");

  await transaction((tx) => answer(tx, attempt, query));
  const deadline = Date.now() + patienceMs();
  await finishExchange(attempt.id);
  while (Date.now() < deadline && (await isFirstTryUnderWay(attempt.id))) await delay(50);
  return attempt.id;
}
