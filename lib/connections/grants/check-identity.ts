import type { Merchant } from "@/generated/prisma/client";
import type { EventDetails } from "@/lib/domain/events";
import type { Tx } from "@/lib/platform/database";

export interface IdentityProblem {
  code: "merchant_id_mismatch" | "merchant_id_taken";
  details: EventDetails;
}

/** Whether tokens for this Cybersource account may be stored on this record. An unreadable ID passes. */
export async function checkIdentity(
  tx: Tx,
  merchant: Merchant,
  actual: string | null,
): Promise<IdentityProblem | null> {
  if (actual === null || merchant.cybersourceMerchantKey === actual.toLowerCase()) return null;
  const other = await tx.merchant.findUnique({
    where: { cybersourceMerchantKey: actual.toLowerCase() },
    select: { id: true },
  });
  const details = {
    expectedMerchantId: merchant.cybersourceMerchantId,
    actualMerchantId: actual,
    otherRecordId: other?.id,
  };
  if (merchant.cybersourceMerchantKey !== null) return { code: "merchant_id_mismatch", details };
  return other ? { code: "merchant_id_taken", details } : null;
}
