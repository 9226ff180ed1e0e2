import type { Merchant, Prisma } from "@/generated/prisma/client";
import type { Tokens } from "@/lib/cybersource/read-token-reply";
import type { Actor } from "@/lib/domain/permissions";
import { grantedScopes, missingScopes } from "@/lib/domain/scopes";
import { STAGES } from "@/lib/domain/status";
import { fromNow, SECOND } from "@/lib/domain/time";
import { announceMerchant } from "@/lib/events/queue-webhooks";
import { recordEvent } from "@/lib/events/record-event";
import { config } from "@/lib/platform/config";
import { newId, type Tx } from "@/lib/platform/database";
import { getBrand } from "@/lib/platform/installation";
import { closeCases, openCase } from "@/lib/support/track-cases";
import { seal } from "@/lib/vault/seal";
import { enterState, type Evidence } from "../change-state";
import { notePartnerFault } from "../incidents/incidents";
import { derivedColumns, NO_CONDITION } from "../merchant-record";
import { nextIdleCheck, renewalTime } from "../schedule";

export interface NewGrant extends Evidence {
  tokens: Tokens & { refreshToken: string };
  /** A partner fault that came with the tokens. The caller then holds the incident lock. */
  partnerFault?: string;
}

function connectionRow(merchantId: string, tokens: NewGrant["tokens"]): Prisma.ConnectionCreateManyInput {
  const { issuedAt, accessExpiresAt, refreshExpiresAt, replyScopes, claimScopes } = tokens;
  return {
    merchantId,
    version: newId(),
    accessToken: seal("connections.access_token", merchantId, tokens.accessToken),
    refreshToken: seal("connections.refresh_token", merchantId, tokens.refreshToken),
    accessExpiresAt,
    refreshExpiresAt,
    renewAt: renewalTime(issuedAt, accessExpiresAt),
    replyScopes,
    claimScopes,
    identityConfirmed: tokens.merchantId !== null,
    connectedAt: issuedAt,
    lastGoodAt: issuedAt,
    lastCheckAt: issuedAt,
    nextCheckAt: nextIdleCheck(merchantId, config().checkIntervalMs, issuedAt.getTime()),
  };
}

/** Puts a new grant in place of any earlier one. The caller has locked the merchant and checked its identity. */
export async function storeGrant(tx: Tx, actor: Actor, merchant: Merchant, grant: NewGrant): Promise<void> {
  const { tokens, partnerFault, ...evidence } = grant;
  const merchantId = merchant.id;
  const failing = partnerFault
    ? { failures: 1, retryAt: fromNow(5 * SECOND), nextCheckAt: fromNow(5 * SECOND) }
    : {};
  await tx.connection.deleteMany({ where: { merchantId } });
  await tx.pendingAdoption.deleteMany({ where: { merchantId } });
  await tx.connection.createMany({ data: { ...connectionRow(merchantId, tokens), ...failing } });
  const cybersourceMerchantId = tokens.merchantId ?? merchant.cybersourceMerchantId;
  const connected = await tx.merchant.update({
    where: { id: merchantId },
    data: {
      cybersourceMerchantId,
      ...derivedColumns({ ...merchant, cybersourceMerchantId }),
      status: "active",
      stage: STAGES.connected,
      ...NO_CONDITION,
    },
  });
  await recordEvent(tx, actor, { type: "merchant.connected", merchantId, ...evidence });
  await closeCases(tx, { merchantId });
  if (partnerFault) {
    await notePartnerFault(tx, merchantId, partnerFault);
    await enterState(tx, connected, { status: "blocked", code: partnerFault, scope: "partner" }, evidence);
  }
  if (missingScopes((await getBrand(tx)).scopes, grantedScopes(tokens)).length > 0) {
    await openCase(tx, merchantId, { code: "scope_missing", severity: "at_risk" });
  }
  await announceMerchant(tx, "merchant.connected", merchantId);
}
