import type { ReactNode } from "react";
import { Time } from "@/components/ui/time";
import type { MerchantView } from "@/lib/domain/merchant";
import { hasPassed } from "@/lib/domain/time";

/** An idle token that has run out is no fault, and should not look like one. */
export function AccessExpiry({
  merchant: { accessTokenExpiresAt: expiry, status },
}: {
  merchant: MerchantView;
}): ReactNode {
  if (!expiry) return "–";
  return (
    <>
      <Time value={expiry} />
      {status === "active" && hasPassed(new Date(expiry)) && (
        <span className="block text-xs text-muted">Renews on use</span>
      )}
    </>
  );
}
