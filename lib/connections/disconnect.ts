import type { MerchantView } from "@/lib/domain/merchant";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { hasPassed } from "@/lib/domain/time";
import { transaction, type Tx } from "@/lib/platform/database";
import { runtime } from "@/lib/platform/runtime";
import { applyTransition } from "./apply-transition";
import { lockMerchantOrFail, viewMerchant } from "./merchant-record";

/**
 * Erases our copy of the grant, and cancels any exchange or adoption that could restore it. Cybersource is not
 * told, because it has no revocation endpoint.
 */
export async function eraseConnection(tx: Tx, actor: Actor, merchantId: string): Promise<void> {
  const { adoptingUntil } = await lockMerchantOrFail(tx, merchantId);
  const exchanges = await tx.attempt.count({ where: { merchantId, status: "exchanging" } });
  const consentUnderWay = exchanges > 0 || (adoptingUntil !== null && !hasPassed(adoptingUntil));
  await tx.pendingAdoption.deleteMany({ where: { merchantId } });
  await tx.merchant.update({
    where: { id: merchantId },
    data: { adoptionId: null, adoptingUntil: null, progress: null, disconnections: { increment: 1 } },
  });
  await applyTransition(tx, { merchantId, actor, event: { type: "disconnected", consentUnderWay } });
}

export async function disconnect(actor: Actor, merchantId: string): Promise<MerchantView> {
  authorize(actor, "merchants.disconnect");
  await transaction((tx) => eraseConnection(tx, actor, merchantId));
  await runtime().journal.writeEnding(merchantId);
  return viewMerchant(merchantId);
}
