import { setTimeout as delay } from "node:timers/promises";
import type { Attempt, Invitation, Merchant } from "@/generated/prisma/client";
import { patienceMs } from "@/lib/connections/grants/claim";
import { lockMerchant } from "@/lib/connections/merchant-record";
import { readErrorCode, redact } from "@/lib/cybersource/read-error";
import { MERCHANT } from "@/lib/domain/permissions";
import { accountOf, type Screen } from "@/lib/domain/screens";
import { clockDate, fromNow, hasPassed, MINUTE } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { seal } from "@/lib/vault/seal";
import { hashSecret } from "@/lib/vault/secrets";
import { linkOf, whyClosed } from "../links";
import { answeredScreen, startOver } from "./attempt-result";
import { failAttempt, finishExchange, isFirstTryUnderWay, whyTooLate } from "./finish-exchange";
import { cancelUrlOf, endOfSession } from "./return-url";
import { noteReturn } from "./returns";

const CODE_LIFETIME = 10 * MINUTE;

// A Deny redirect has no `state`, so it may have been matched to the wrong tab. That tab's attempt can still
// finish.
const UNANSWERED: Attempt["status"][] = ["started", "declined"];

/** The id of the attempt whose result to show, or the refusal to answer with 401. */
export type CallbackOutcome = string | Screen;

/** Staff see it on the timeline, once for each attempt. */
async function recordRefusal(
  { id, merchantId, reference }: Attempt,
  code: string,
  description?: string,
): Promise<void> {
  await transaction(async (tx) => {
    const { count } = await tx.attempt.updateMany({
      where: { id, refusedAt: null },
      data: { refusedAt: clockDate() },
    });
    if (count > 0)
      await recordEvent(tx, MERCHANT, {
        type: "attempt.refused",
        merchantId,
        code,
        reference,
        details: { description },
      });
  });
}

async function refuse(attempt: Attempt, code: string): Promise<Screen> {
  await recordRefusal(attempt, code);
  return startOver(attempt, code);
}

/** Stores the code before it is exchanged, so that a crash cannot lose the merchant's consent. */
async function keepCode(tx: Tx, id: string, code: string): Promise<void> {
  await tx.attempt.update({
    where: { id },
    data: {
      status: "exchanging",
      errorCode: null,
      code: seal("attempts.code", id, code),
      codeHash: hashSecret(code),
      codeExpiresAt: fromNow(CODE_LIFETIME),
    },
  });
  await addJob(tx, "finish-exchange", { attemptId: id }, fromNow(MINUTE / 12));
}

/** Consumes the OAuth `state`. If two callbacks arrive at once, the second finds the attempt already answered. */
async function answer(tx: Tx, { id, merchantId }: Attempt, query: URLSearchParams): Promise<void> {
  const [code, error] = [query.get("code"), query.get("error")];
  const errorCode = error ? readErrorCode(error) : undefined;
  const merchant = await lockMerchant(tx, merchantId);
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

type WithLink = Attempt & { invitation: Invitation; merchant: Merchant };

/** This browser began each of these attempts, so it already has their links. */
async function offerEach(attempts: WithLink[]): Promise<Screen> {
  const newest = attempts.filter(
    ({ merchantId }, at) => attempts.findIndex((other) => other.merchantId === merchantId) === at,
  );
  for (const attempt of newest)
    await recordRefusal(
      attempt,
      "declined",
      "The browser had attempts open for several accounts, so the Deny may have been for another.",
    );
  return {
    kind: "failure",
    code: "declined",
    locale: newest.find(({ merchant }) => merchant.locale)?.merchant.locale,
    choices: newest.map(({ merchant, invitation }) => ({
      account: accountOf(merchant),
      url: linkOf(invitation).url,
    })),
    backUrl: newest.map(({ invitation }) => cancelUrlOf(invitation)).find(Boolean),
  };
}

/** No attempt is open any more. One that was a session's still leads back to the partner. */
async function lateDecline(browserHashes: string[]): Promise<Screen> {
  const where = { browserHash: { in: browserHashes } };
  const link = await db()
    .attempt.findFirst({ where, orderBy: { id: "desc" } })
    .invitation();
  return (link && endOfSession(link, { outcome: "expired" })) ?? { kind: "failure", code: "declined" };
}

/**
 * A Deny redirect has no parameters, so it is matched to the browser's newest attempt. If the browser has open
 * attempts for several merchants, nobody can tell which it was, and none is marked as declined.
 */
async function handleDecline(browserHashes: string[]): Promise<CallbackOutcome> {
  const attempts = await db().attempt.findMany({
    where: { browserHash: { in: browserHashes }, status: { in: UNANSWERED }, expiresAt: { gt: clockDate() } },
    include: { invitation: true, merchant: true },
    orderBy: { id: "desc" },
  });
  const live = attempts.filter(({ status, invitation }) => status === "started" && !whyClosed(invitation));
  const [attempt] = [...live, ...attempts];
  if (!attempt) return lateDecline(browserHashes);
  await noteReturn(attempt.clientId);
  if (live.some(({ merchantId }) => merchantId !== attempt.merchantId)) return offerEach(live);
  await transaction((tx) => answer(tx, attempt, new URLSearchParams()));
  return attempt.id;
}

/** Checks the `state` and the browser's cookie before trusting anything else in the query. */
export async function handleCallback(
  query: URLSearchParams,
  browserSecrets: string[],
): Promise<CallbackOutcome> {
  const browserHashes = browserSecrets.map(hashSecret);
  if (!["state", "code", "error"].some((name) => query.has(name))) return handleDecline(browserHashes);
  const attempt = await db().attempt.findUnique({
    where: { stateHash: hashSecret(query.get("state") ?? "") },
  });
  if (!attempt) return { kind: "failure", code: "attempt_expired" };
  await noteReturn(attempt.clientId);
  if (!browserHashes.includes(attempt.browserHash)) return refuse(attempt, "other_browser");
  if (UNANSWERED.includes(attempt.status) && hasPassed(attempt.expiresAt))
    return refuse(attempt, "attempt_expired");

  const code = query.get("code");
  if (code && attempt.status === "failed" && attempt.codeHash && attempt.codeHash !== hashSecret(code)) {
    await recordRefusal(attempt, "attempt_answered");
    return answeredScreen(attempt.id);
  }

  await transaction((tx) => answer(tx, attempt, query));
  const deadline = Date.now() + patienceMs();
  await finishExchange(attempt.id);
  while (Date.now() < deadline && (await isFirstTryUnderWay(attempt.id))) await delay(50);
  return attempt.id;
}
