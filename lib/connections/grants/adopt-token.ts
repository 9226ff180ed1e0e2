import { z } from "zod";
import type { Merchant } from "@/generated/prisma/client";
import { readClaims } from "@/lib/cybersource/read-claims";
import { refreshTokens, type TokenResult } from "@/lib/cybersource/token-client";
import { conditionInfo } from "@/lib/domain/conditions";
import { AppError, notFound } from "@/lib/domain/errors";
import type { MerchantView } from "@/lib/domain/merchant";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { fromNow, hasPassed, SECOND } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { newId, transaction, type Tx } from "@/lib/platform/database";
import { retryWrite } from "@/lib/platform/retry-write";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { open } from "@/lib/vault/seal";
import { hashSecret } from "@/lib/vault/secrets";
import { checkIdentity } from "./check-identity";
import { failConnection } from "./fail-connection";
import { endIncident, openIncident } from "../incidents/incidents";
import { leaseMs } from "../refresh/lease";
import { lockMerchantOrFail, viewMerchant } from "../merchant-record";
import { onDemandLane } from "../refresh/refresh-on-demand";
import { lockForOutcome, settleGrant } from "./settle-grant";

export const refreshTokenText: z.ZodString = z
  .string("Required, as text.")
  .trim()
  .max(16_384, "Use at most 16,384 characters.")
  .regex(/^[\x21-\x7e]+$/, "Must be the whole token, with no spaces or line breaks in it.");

export const adoptionInput = z.strictObject({ refreshToken: refreshTokenText });

function refused(code: string, retryAfterMs = 0): AppError {
  const { class: fault, meaning } = conditionInfo(code);
  const message = `The token was not adopted. ${meaning}`;
  if (fault !== "temporary") return new AppError(409, code, message);
  return new AppError(503, code, message, {
    retryAfterSeconds: Math.max(5, Math.ceil(retryAfterMs / SECOND)),
  });
}

interface Reservation {
  /** Until then, this call alone may adopt. */
  until: Date;
  disconnections: number;
}

/** A reservation, an error to throw after commit, or null if there is no need. */
async function reserve(
  tx: Tx,
  actor: Actor,
  merchant: Merchant,
  token: string,
): Promise<Reservation | AppError | null> {
  const merchantId = merchant.id;
  const stored = await tx.connection.findUnique({ where: { merchantId }, select: { refreshToken: true } });
  if (stored && merchant.adoptedTokenHash === hashSecret(token)) return null;
  if (stored && open("connections.refresh_token", merchantId, stored.refreshToken) === token) return null;
  if (merchant.adoptingUntil && !hasPassed(merchant.adoptingUntil)) {
    return new AppError(503, "adoption_in_progress", "A token is being adopted for this merchant.", {
      retryAfterSeconds: 1,
    });
  }
  // Proving a token may use it up, so one that names the wrong account is refused before the call.
  const problem = await checkIdentity(tx, merchant, readClaims(token).merchantId);
  if (problem) return failConnection(tx, actor, merchant, problem).then(() => refused(problem.code));
  const adoptingUntil = fromNow(leaseMs());
  await tx.merchant.update({ where: { id: merchantId }, data: { adoptingUntil } });
  return { until: adoptingUntil, disconnections: merchant.disconnections };
}

async function settle(
  tx: Tx,
  actor: Actor,
  merchantId: string,
  token: string,
  { until, disconnections }: Reservation,
  result: TokenResult,
): Promise<AppError | null> {
  const { tokens, error, trace } = result;
  const merchant = await lockForOutcome(tx, merchantId, error?.code);
  if (!merchant) return notFound("merchant");
  // New tokens are kept even if the reservation ran out meanwhile: the old one may be spent.
  if (merchant.disconnections !== disconnections) {
    return new AppError(
      409,
      "disconnected",
      "The merchant was disconnected while the token was being proved.",
    );
  }
  await tx.merchant.updateMany({
    where: { id: merchantId, adoptingUntil: until },
    data: { adoptingUntil: null },
  });
  if (error && conditionInfo(error.code).class === "temporary") {
    const details = { description: error.description };
    await recordEvent(tx, actor, { type: "refresh.failed", merchantId, code: error.code, trace, details });
    return refused(error.code, result.retryAfterMs);
  }
  const proved = tokens
    ? { ...result, tokens: { ...tokens, refreshToken: tokens.refreshToken ?? token } }
    : result;
  const { stored, errorCode } = await settleGrant(tx, actor, merchant, proved);
  if (!stored) return refused(errorCode ?? "unexpected_reply");
  await tx.merchant.update({ where: { id: merchantId }, data: { adoptedTokenHash: hashSecret(token) } });
  return null;
}

/** Proves a token by refreshing with it, and stores what comes back. Throws the reason when it cannot. */
export async function proveAndStore(
  actor: Actor,
  merchantId: string,
  token: string,
  stillWanted?: (tx: Tx) => Promise<boolean>,
): Promise<void> {
  const reservation = await transaction(async (tx) => {
    const merchant = await lockMerchantOrFail(tx, merchantId);
    return (await stillWanted?.(tx)) === false ? null : reserve(tx, actor, merchant, token);
  });
  if (reservation === null) return;
  if (reservation instanceof Error) throw reservation;
  const incident = await openIncident();
  const result = await refreshTokens(token, newId());
  const problem = await retryWrite(() =>
    transaction((tx) => settle(tx, actor, merchantId, token, reservation, result)),
  );
  if (incident && !result.error) await endIncident(incident.id);
  if (problem) throw problem;
}

export async function adoptToken(actor: Actor, merchantId: string, token: string): Promise<MerchantView> {
  authorize(actor, "merchants.write");
  await finishBeforeExit(onDemandLane()(() => proveAndStore(actor, merchantId, token)));
  return viewMerchant(merchantId);
}
