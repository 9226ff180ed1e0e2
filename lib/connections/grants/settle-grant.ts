import type { Merchant } from "@/generated/prisma/client";
import type { TokenResult } from "@/lib/cybersource/token-client";
import { conditionInfo } from "@/lib/domain/conditions";
import type { Actor } from "@/lib/domain/permissions";
import type { Tx } from "@/lib/platform/database";
import { checkIdentity } from "./check-identity";
import { failConnection } from "./fail-connection";
import { lockIncidents } from "../incidents/incidents";
import { lockMerchant } from "../merchant-record";
import { storeGrant } from "./store-grant";

export interface Settlement {
  stored: boolean;
  /** May be set beside `stored`, when the tokens came with a partner fault. */
  errorCode: string | null;
}

/** Takes the locks that recording this outcome needs, in their fixed order. */
export async function lockForOutcome(
  tx: Tx,
  merchantId: string,
  code: string | undefined,
): Promise<Merchant | null> {
  if (code && conditionInfo(code).class === "partner") await lockIncidents(tx);
  return lockMerchant(tx, merchantId);
}

/** Turns Cybersource's final answer to a code or an adopted token into a connection, or a recorded failure. */
export async function settleGrant(
  tx: Tx,
  actor: Actor,
  merchant: Merchant,
  result: TokenResult,
  reference?: string,
): Promise<Settlement> {
  const { tokens, error, trace } = result;
  const identityProblem = await checkIdentity(tx, merchant, tokens?.merchantId ?? null);
  if (tokens?.refreshToken && !identityProblem) {
    const grant = { tokens: { ...tokens, refreshToken: tokens.refreshToken }, partnerFault: error?.code };
    await storeGrant(tx, actor, merchant, { ...grant, trace, reference });
    return { stored: true, errorCode: error?.code ?? null };
  }
  const { code, description } = error ?? {
    code: "unexpected_reply",
    description: "The reply has no refresh token.",
  };
  const failure = identityProblem ?? { code, details: { description } };
  await failConnection(tx, actor, merchant, { ...failure, trace, reference });
  return { stored: false, errorCode: failure.code };
}
