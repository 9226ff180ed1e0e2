import type { Connection, Merchant } from "@/generated/prisma/client";
import type { ProviderError } from "@/lib/cybersource/read-error";
import type { TokenResult } from "@/lib/cybersource/token-client";
import { conditionInfo } from "@/lib/domain/conditions";
import { SYSTEM } from "@/lib/domain/permissions";
import { fromNow } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { config } from "@/lib/platform/config";
import { transaction, type Tx } from "@/lib/platform/database";
import { openCase } from "@/lib/support/track-cases";
import { enterState, hasOwnProblem, type FailingState } from "../change-state";
import { lockIncidents, notePartnerFault, openIncident } from "../incidents/incidents";
import type { Lease } from "./lease";
import { lockMerchant } from "../merchant-record";
import { LASTING_FAULT, retryDelays } from "../schedule";
import { writeTokens } from "../grants/write-tokens";

type Failed = TokenResult & { error: ProviderError };

/** Blames the partner, unless this merchant fails alone after another one has succeeded. */
async function judgePartnerFault(
  tx: Tx,
  merchant: Merchant,
  lease: Lease,
  code: string,
): Promise<FailingState> {
  const incident = await openIncident(tx);
  const alreadyOwn = hasOwnProblem(merchant) && merchant.conditionCode === code;
  if (lease.singledOut && (alreadyOwn || !incident)) return { status: "blocked", code, scope: "merchant" };
  if (lease.incidentId && !incident) {
    // The incident ended during this call, so the answer may be out of date. The next one decides.
    await tx.connection.updateMany({ where: { merchantId: merchant.id }, data: { singledOut: true } });
  } else await notePartnerFault(tx, merchant.id, code);
  return { status: "blocked", code, scope: "partner" };
}

/** The state that this failure leads to, or null when it says nothing new about a merchant already stopped. */
async function judge(
  tx: Tx,
  merchant: Merchant,
  before: Connection,
  lease: Lease,
  code: string,
): Promise<FailingState | null> {
  switch (conditionInfo(code).class) {
    case "merchant":
      return { status: "blocked", code, scope: "merchant" };
    case "grant": {
      const alreadyRefused = merchant.status === "reauthorization_required" ? merchant.conditionCode : null;
      const cause = alreadyRefused ?? (before.interrupted ? "refresh_interrupted" : code);
      return { status: "reauthorization_required", code: cause, scope: "merchant" };
    }
    case "partner": {
      const state = await judgePartnerFault(tx, merchant, lease, code);
      return state.scope === "partner" && hasOwnProblem(merchant) ? null : state;
    }
    default: {
      const stopped = hasOwnProblem(merchant) || (merchant.status === "blocked" && (await openIncident(tx)));
      return stopped ? null : { status: "degraded", code, scope: "merchant" };
    }
  }
}

async function reschedule(
  tx: Tx,
  before: Connection,
  code: string,
  result: Failed,
  caseDueIn: number,
): Promise<void> {
  const failures = before.failures + 1;
  const { read, check } = retryDelays(conditionInfo(code).class, failures);
  const wait = Math.min(check, config().checkIntervalMs, caseDueIn > 0 ? caseDueIn : Infinity);
  await tx.connection.updateMany({
    where: { merchantId: before.merchantId },
    data: {
      failures,
      leaseOwner: null,
      leaseUntil: null,
      lastCheckAt: new Date(),
      lastGoodAt: before.lastGoodAt,
      interrupted: result.replyLost || undefined,
      retryAt: fromNow(Math.max(read, result.retryAfterMs)),
      nextCheckAt: fromNow(Math.max(wait, result.retryAfterMs)),
    },
  });
}

function caseDueIn(merchant: Merchant, state: FailingState | null): number {
  if (state?.status !== "degraded") return 0;
  const since = merchant.status === "degraded" ? merchant.conditionSince : null;
  return (since?.getTime() ?? Date.now()) + LASTING_FAULT - Date.now();
}

const isPowerOfTwo = (count: number): boolean => (count & (count - 1)) === 0;

/** Records a failed refresh. It never touches the stored tokens, except to keep new ones that came with it. */
export function storeFailure(lease: Lease, result: Failed, alwaysRecord: boolean): Promise<void> {
  const { merchantId, version } = lease;
  const { code, description } = result.error;
  return transaction(async (tx) => {
    if (conditionInfo(code).class === "partner") await lockIncidents(tx);
    const merchant = await lockMerchant(tx, merchantId);
    await tx.$executeRaw`SELECT 1 FROM connections WHERE merchant_id = ${merchantId}::uuid FOR NO KEY UPDATE`;
    const before = await tx.connection.findUnique({ where: { merchantId, version } });
    if (!merchant || !before || (before.leaseOwner !== lease.owner && !result.tokens)) return;
    if (result.tokens) await writeTokens(tx, lease, result.tokens);

    const state = await judge(tx, merchant, before, lease, code);
    const dueIn = caseDueIn(merchant, state);
    await reschedule(tx, before, state?.code ?? merchant.conditionCode ?? code, result, dueIn);
    const evidence = {
      trace: result.trace,
      details: { description: state && state.code !== code ? code : description },
    };
    const news = state !== null && (await enterState(tx, merchant, state, evidence));
    // Recording only the 1st, 2nd, 4th, 8th… repeat keeps a long fault from flooding the timeline.
    if (!news && (alwaysRecord || isPowerOfTwo(before.failures + 1))) {
      await recordEvent(tx, SYSTEM, {
        type: "refresh.failed",
        merchantId,
        code,
        trace: result.trace,
        details: { description },
      });
    }
    if (state?.scope === "merchant" && dueIn <= 0) {
      const severity = state.status === "degraded" ? "at_risk" : "stopped";
      await openCase(tx, merchantId, { code: state.code, severity, recheck: !news });
    }
  });
}
