import type { MerchantView } from "@/lib/domain/merchant";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { announceMerchant } from "@/lib/events/queue-webhooks";
import { recordEvent } from "@/lib/events/record-event";
import { transaction, type Tx } from "@/lib/platform/database";
import { closeCases } from "@/lib/support/track-cases";
import { lockMerchantOrFail, NO_CONDITION, viewMerchant } from "./merchant-record";

/** Erases our copy of the grant, and stops whatever could bring it back. Cybersource is not told: it has no such call. */
export async function eraseConnection(tx: Tx, actor: Actor, merchantId: string): Promise<void> {
  await lockMerchantOrFail(tx, merchantId);
  await tx.pendingAdoption.deleteMany({ where: { merchantId } });
  await tx.merchant.update({
    where: { id: merchantId },
    data: { adoptingUntil: null, disconnections: { increment: 1 } },
  });
  const { count } = await tx.connection.deleteMany({ where: { merchantId } });
  if (count === 0) return;
  await tx.invitation.updateMany({
    where: { merchantId, kind: "connect", withdrawnAt: null },
    data: { withdrawnAt: new Date() },
  });
  await tx.merchant.update({ where: { id: merchantId }, data: { status: "disconnected", ...NO_CONDITION } });
  await recordEvent(tx, actor, { type: "merchant.disconnected", merchantId });
  await closeCases(tx, { merchantId });
  await announceMerchant(tx, "merchant.disconnected", merchantId);
}

export async function disconnect(actor: Actor, merchantId: string): Promise<MerchantView> {
  authorize(actor, "merchants.disconnect");
  await transaction((tx) => eraseConnection(tx, actor, merchantId));
  return viewMerchant(merchantId);
}
