import type { Merchant } from "@/generated/prisma/client";
import { conditionInfo } from "@/lib/domain/conditions";
import type { Actor } from "@/lib/domain/permissions";
import { DAY, fromNow } from "@/lib/domain/time";
import { announceMerchant } from "@/lib/events/queue-webhooks";
import { recordEvent } from "@/lib/events/record-event";
import type { Tx } from "@/lib/platform/database";
import { openCase } from "@/lib/support/track-cases";
import { enterState, type Evidence } from "../change-state";
import { notePartnerFault, openIncident } from "../incidents/incidents";

export interface ConnectionFailure extends Evidence {
  code: string;
  /** False for a temporary fault that has not lasted. */
  needsPerson?: boolean;
}

/** A merchant whose attempts have opened two incidents today, each ended by another's success, fails alone. */
async function isPartnersFault(tx: Tx, merchantId: string, code: string): Promise<boolean> {
  if (conditionInfo(code).class !== "partner") return false;
  if (await openIncident(tx)) return true;
  return (
    (await tx.incident.count({
      where: { streak: { equals: [merchantId] }, openedAt: { gt: fromNow(-DAY) } },
    })) < 2
  );
}

async function markNeverConnected(
  tx: Tx,
  merchant: Merchant,
  code: string,
  scope: "merchant" | "partner",
): Promise<void> {
  const step = code === "declined" ? "declined" : "failed";
  const where = { id: merchant.id };
  if (["merchant", "partner"].includes(conditionInfo(code).class)) {
    await tx.merchant.update({ where, data: { step } });
    await enterState(tx, merchant, { status: "blocked", code, scope }, {});
    return;
  }
  const conditionSince = merchant.conditionCode === code ? undefined : new Date();
  await tx.merchant.update({
    where,
    data: { status: "pending", step, conditionCode: code, conditionScope: scope, conditionSince },
  });
}

/**
 * Records an attempt to connect that gave no grant. A connection that the merchant already has stays as it
 * was. The caller holds the merchant's lock, and the incident lock for a partner fault.
 */
export async function failConnection(
  tx: Tx,
  actor: Actor,
  merchant: Merchant,
  failure: ConnectionFailure,
): Promise<void> {
  const { needsPerson = true, ...event } = failure;
  const { code, reference = null } = event;
  const merchantId = merchant.id;
  const scope = (await isPartnersFault(tx, merchantId, code)) ? "partner" : "merchant";
  if (scope === "partner") await notePartnerFault(tx, merchantId, code);
  else if (needsPerson)
    await openCase(tx, merchantId, { code, severity: code === "declined" ? "follow_up" : "onboarding" });
  const holdsGrant = (await tx.connection.count({ where: { merchantId } })) > 0;
  if (!holdsGrant && merchant.status !== "disconnected") await markNeverConnected(tx, merchant, code, scope);
  await recordEvent(tx, actor, { type: "merchant.connection_failed", merchantId, ...event });
  await announceMerchant(tx, "merchant.connection_failed", merchantId, { failure: { code, reference } });
}
