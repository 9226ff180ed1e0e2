import type { Tokens } from "@/lib/cybersource/read-token-reply";
import { refreshTokens, type CallTrace, type TokenResult } from "@/lib/cybersource/token-client";
import { SYSTEM } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { db, transaction } from "@/lib/platform/database";
import { processWide } from "@/lib/platform/process-wide";
import { retryWrite } from "@/lib/platform/retry-write";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { open } from "@/lib/vault/seal";
import { recover } from "../change-state";
import { endIncident } from "../incidents/incidents";
import { returnLease, takeLease, type Lease, type LeaseTerms } from "./lease";
import { lockMerchant } from "../merchant-record";
import { storeFailure } from "./store-failure";
import { writeTokens, writeTokensIfHealthy } from "../grants/write-tokens";

export interface RefreshTerms extends LeaseTerms {
  /** A person asked, so the result belongs on the timeline even if it is nothing new. */
  watched?: boolean;
}

async function storeSuccess(lease: Lease, tokens: Tokens, trace: CallTrace): Promise<void> {
  if (!(await writeTokensIfHealthy(lease, tokens))) {
    await transaction(async (tx) => {
      const merchant = await lockMerchant(tx, lease.merchantId);
      if (merchant && (await writeTokens(tx, lease, tokens))) await recover(tx, merchant, trace);
    });
  }
  if (lease.incidentId) await endIncident(lease.incidentId);
}

async function prepare(lease: Lease): Promise<string> {
  const { merchantId, abandonedCall } = lease;
  try {
    if (abandonedCall) {
      const trace = { httpStatus: null, clientCorrelationId: abandonedCall, correlationId: null };
      await recordEvent(db(), SYSTEM, { type: "refresh.interrupted", merchantId, trace });
    }
    return open("connections.refresh_token", merchantId, lease.sealedRefreshToken);
  } catch (error) {
    await returnLease(lease);
    throw error;
  }
}

/** Merchants whose reply this process is still trying to store. Their lease may run out while the database is away. */
const unstored = processWide("unstored-replies", () => new Set<string>());

async function refresh(merchantId: string, terms: RefreshTerms): Promise<TokenResult | null> {
  if (unstored.has(merchantId)) return null;
  const lease = await takeLease(merchantId, terms);
  if (!lease) return null;
  const result = await refreshTokens(await prepare(lease), lease.owner);
  const { tokens, error, trace } = result;
  await retryWrite(async () => {
    try {
      if (error) await storeFailure(lease, { ...result, error }, terms.watched ?? false);
      else if (tokens) await storeSuccess(lease, tokens, trace);
    } catch (failure) {
      unstored.add(merchantId);
      throw failure;
    }
  }).finally(() => unstored.delete(merchantId));
  return result;
}

/** The one path by which a stored refresh token is used. Null when the lease was not to be had. */
export function refreshConnection(merchantId: string, terms: RefreshTerms): Promise<TokenResult | null> {
  return finishBeforeExit(refresh(merchantId, terms));
}
