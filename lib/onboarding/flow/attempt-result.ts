import type { Attempt, Prisma } from "@/generated/prisma/client";
import { viewMerchant } from "@/lib/connections/merchant-record";
import { isId } from "@/lib/domain/input";
import { WITH_CONNECTION_FACTS } from "@/lib/domain/merchant";
import { grantedScopes } from "@/lib/domain/scopes";
import { accountOf, type FailureScreen, type Screen } from "@/lib/domain/screens";
import { hasPassed } from "@/lib/domain/time";
import { appLink } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { hashSecret } from "@/lib/vault/secrets";
import { linkOf, stillOpen, whyClosed } from "../links";
import { finishExchange } from "./finish-exchange";
import { renewable } from "./next-link";
import { closedLinkScreen } from "./open-link";

const INCLUDE = { invitation: true, merchant: { include: WITH_CONNECTION_FACTS } } as const;

type Loaded = Prisma.AttemptGetPayload<{ include: typeof INCLUDE }>;

function resultUrl(attemptId: string): string {
  return appLink(`/connect/result/${attemptId}`);
}

/** The partner's own page with the outcome, once there is one. */
function returnUrl({ invitation, status, errorCode, merchantId, reference }: Loaded): string | null {
  if (!invitation.returnUrl || status === "started" || status === "exchanging") return null;
  const url = new URL(invitation.returnUrl);
  const outcome = { outcome: status, merchantId, error: errorCode, supportReference: errorCode && reference };
  for (const [name, value] of Object.entries(outcome)) if (value) url.searchParams.set(name, value);
  return url.href;
}

/** Where the callback sends the browser. Neither address carries the code or the state. */
export async function afterCallback(attemptId: string): Promise<string> {
  const attempt = await db().attempt.findUnique({ where: { id: attemptId }, include: INCLUDE });
  return (attempt && returnUrl(attempt)) ?? resultUrl(attemptId);
}

async function connectedScreen({ merchant, expiresAt }: Loaded): Promise<Screen> {
  const { id: merchantId, locale, connection } = merchant;
  const account = accountOf(merchant);
  if (!connection) return { kind: "disconnected", locale, account };
  // The status link is shown only until the attempt expires, so that on a shared device an old result page cannot
  // be used to disconnect.
  const link = hasPassed(expiresAt)
    ? null
    : await db().invitation.findFirst({ where: { merchantId, kind: "manage", ...stillOpen() } });
  return {
    kind: "connected",
    locale,
    account,
    scopes: grantedScopes(connection),
    manageUrl: link ? linkOf(link).url : undefined,
  };
}

/** For a browser that may not go on with this attempt. It is not given the link, but can have it mailed. */
export async function startOver(
  { id, merchantId, invitationId, reference }: Attempt,
  code: string,
): Promise<FailureScreen> {
  const merchant = await viewMerchant(merchantId);
  const link = await db().invitation.findUniqueOrThrow({ where: { id: invitationId } });
  const account = link.withdrawnAt ? undefined : accountOf(merchant);
  const renewUrl = renewable(link, merchant) ? `${resultUrl(id)}/renew` : undefined;
  return { kind: "failure", code, reference, locale: merchant.locale, account, renewUrl };
}

/** The screen for an attempt, or the address that the partner asked to have the merchant sent to. */
export async function attemptResult(id: string, browserSecrets: string[]): Promise<Screen | string> {
  const attempt = isId(id) ? await db().attempt.findUnique({ where: { id }, include: INCLUDE }) : null;
  if (!attempt) return { kind: "failure", code: "attempt_expired" };
  const { status, errorCode, reference, invitation, merchant } = attempt;
  const about = { locale: merchant.locale, account: accountOf(merchant) };
  if (!browserSecrets.map(hashSecret).includes(attempt.browserHash))
    return startOver(attempt, "other_browser");
  if (status === "exchanging") {
    // Retry the exchange here too, so that the merchant gets a result even when no worker is running.
    if (!attempt.leaseUntil || hasPassed(attempt.leaseUntil))
      finishExchange(id).catch((err: unknown) => log().warn({ err }, "exchange failed"));
    return { kind: "finishing", ...about, reference, slow: errorCode !== null, url: resultUrl(id) };
  }
  const back = returnUrl(attempt);
  if (back) return back;
  if (status === "connected" && (!errorCode || merchant.status === "active")) return connectedScreen(attempt);
  const [code, closed] = [errorCode ?? "attempt_expired", whyClosed(invitation)];
  // Tokens that came with a partner error have used the link, and there is nothing to try again.
  if (status === "connected") return { kind: "failure", ...about, code, reference };
  if (closed) return closedLinkScreen(invitation, closed);
  return { kind: "failure", ...about, code, reference, retryUrl: linkOf(invitation).url };
}
