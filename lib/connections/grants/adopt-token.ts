import * as z from "zod";
import { conditionInfo } from "@/lib/domain/conditions";
import { AppError, conflict } from "@/lib/domain/errors";
import type { MerchantView } from "@/lib/domain/merchant";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { SECOND } from "@/lib/domain/time";
import { currentApplication } from "@/lib/platform/applications";
import { transaction } from "@/lib/platform/database";
import { refuseInStandby } from "@/lib/platform/standby";
import { callFor } from "../dispatch/call-for";
import type { Leased } from "../dispatch/world";
import { lockMerchantOrFail, viewMerchant } from "../merchant-record";
import { leased } from "./leased";
import { OFFERED_TOKEN, reserve } from "./offered-token";

export const refreshTokenText: z.ZodString = z
  .string("Required, as text.")
  .trim()
  .max(16_384, "Use at most 16,384 characters.")
  .regex(/^[\x21-\x7e]+$/, "Must be the whole token, with no spaces or line breaks in it.");

export const adoptionInput = z.strictObject({ refreshToken: refreshTokenText });

function refused(code: string, retryAfterMs = 0): AppError {
  const { class: fault, meaning } = conditionInfo(code);
  const message = `The token was not adopted. ${meaning}`;
  const retryAfterSeconds = Math.max(5, Math.ceil(retryAfterMs / SECOND));
  return fault === "temporary"
    ? new AppError(503, code, message, { retryAfterSeconds })
    : conflict(code, message);
}

/** Null if the token has been adopted already. */
async function lease(actor: Actor, merchantId: string, token: string): Promise<Leased | null> {
  const claim = await transaction(async (tx) =>
    reserve(tx, await lockMerchantOrFail(tx, merchantId), token, { way: "adoption", actor }),
  );
  if (claim === "adopted") return null;
  if (claim === "busy") {
    const message = "A token is already being adopted for this merchant. Try again shortly.";
    throw new AppError(503, "adoption_in_progress", message, { retryAfterSeconds: 1 });
  }
  if ("refused" in claim) throw refused(claim.refused);
  return leased(OFFERED_TOKEN, claim, { application: currentApplication(), secret: token });
}

/** Verifies a refresh token by refreshing with it, and stores the new tokens. Throws if it cannot be adopted. */
export async function adoptToken(actor: Actor, merchantId: string, token: string): Promise<MerchantView> {
  authorize(actor, "merchants.write");
  await refuseInStandby();
  const result = await callFor(currentApplication(), { asker: "request", queue: "import" }, () =>
    lease(actor, merchantId, token),
  );
  if (result.kind === "held" || result.kind === "still_open") {
    const message = "Cybersource has not answered yet. A late reply is still stored: send this token again.";
    throw new AppError(503, "cybersource_unreachable", message, { retryAfterSeconds: 5 });
  }
  if (result.kind === "stored" && result.offer?.stored === false)
    throw refused(result.offer.code ?? "unexpected_reply", result.failure?.retryAfterMs);
  const merchant = await viewMerchant(merchantId);
  if (merchant.connectedAt) return merchant;
  throw conflict("disconnected", "The merchant was disconnected while the token was being checked.");
}
