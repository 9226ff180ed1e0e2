import type { Merchant } from "@/generated/prisma/client";
import type { CallTrace } from "@/lib/cybersource/token-client";
import type { EventDetails } from "@/lib/domain/events";
import { SYSTEM } from "@/lib/domain/permissions";
import { fromNow } from "@/lib/domain/time";
import { announceMerchant } from "@/lib/events/queue-webhooks";
import { recordEvent } from "@/lib/events/record-event";
import type { Tx } from "@/lib/platform/database";
import { addJob } from "@/lib/platform/jobs";
import { closeCases } from "@/lib/support/track-cases";
import { NO_CONDITION } from "./merchant-record";
import { LASTING_FAULT } from "./schedule";

export interface FailingState {
  status: "degraded" | "blocked" | "reauthorization_required";
  code: string;
  scope: "merchant" | "partner";
}

export interface Evidence {
  trace?: CallTrace;
  reference?: string;
  details?: EventDetails;
}

/** Whether the partner's backend was told of this merchant's own trouble. */
export function hasOwnProblem(merchant: Merchant): boolean {
  return (
    ["blocked", "reauthorization_required"].includes(merchant.status) &&
    merchant.conditionScope === "merchant"
  );
}

/** Moves a locked merchant to a failing state, and tells those who should know. Says whether that was news. */
export async function enterState(
  tx: Tx,
  merchant: Merchant,
  state: FailingState,
  evidence: Evidence,
): Promise<boolean> {
  const { status, code, scope } = state;
  const sameKind = merchant.status === status && merchant.conditionScope === scope;
  if (sameKind && merchant.conditionCode === code) return false;
  // One outage shows under many codes, and is still one outage.
  const continues = sameKind && status === "degraded";
  await tx.merchant.update({
    where: { id: merchant.id },
    data: {
      status,
      conditionCode: code,
      conditionScope: scope,
      conditionSince: continues ? undefined : new Date(),
    },
  });
  if (continues) return false;
  await recordEvent(tx, SYSTEM, { type: `merchant.${status}`, merchantId: merchant.id, code, ...evidence });
  if (status !== "degraded" && scope === "merchant" && !sameKind)
    await announceMerchant(tx, `merchant.${status}`, merchant.id);
  if (status === "reauthorization_required" && !sameKind) {
    // This code could also be a passing fault at Cybersource that hits every merchant, so let rechecks confirm it.
    const runAt = fromNow(code === "invalid_request" ? LASTING_FAULT : 0);
    await addJob(tx, "request-reconnect", { merchantId: merchant.id }, runAt);
  }
  return true;
}

export async function recover(tx: Tx, merchant: Merchant, trace: CallTrace): Promise<void> {
  const merchantId = merchant.id;
  const data = { failures: 0, retryAt: null, singledOut: false, lastGoodAt: new Date() };
  await tx.connection.updateMany({ where: { merchantId }, data });
  if (merchant.status === "active") return;
  await tx.merchant.update({ where: { id: merchantId }, data: { status: "active", ...NO_CONDITION } });
  await recordEvent(tx, SYSTEM, { type: "merchant.recovered", merchantId, trace });
  await closeCases(tx, { merchantId, code: { not: "scope_missing" } });
  if (hasOwnProblem(merchant)) await announceMerchant(tx, "merchant.recovered", merchantId);
}
