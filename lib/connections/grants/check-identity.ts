import type { Merchant } from "@/generated/prisma/client";
import type { EventDetails } from "@/lib/domain/events";
import type { Identity } from "@/lib/domain/lifecycle/model";
import { tidyIdentifier } from "@/lib/domain/tidy";
import type { Tx } from "@/lib/platform/database";

/** Checks that tokens for this Cybersource account belong to this merchant. `details` is set when they do not. */
export async function checkIdentity(
  tx: Tx,
  merchant: Merchant,
  actual: string | null,
): Promise<{ identity: Identity; details?: EventDetails }> {
  if (actual === null) return { identity: "unknown" };
  if (tidyIdentifier(merchant.cybersourceMerchantKey ?? "") === actual.toLowerCase())
    return { identity: "confirmed" };
  const other = await tx.merchant.findUnique({
    where: { cybersourceMerchantKey: actual.toLowerCase() },
    select: { id: true },
  });
  const details = {
    expectedMerchantId: merchant.cybersourceMerchantId,
    actualMerchantId: actual,
    otherRecordId: other?.id,
  };
  if (merchant.cybersourceMerchantKey !== null) return { identity: "merchant_id_mismatch", details };
  return other ? { identity: "merchant_id_taken", details } : { identity: "confirmed" };
}
