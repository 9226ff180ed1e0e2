import type { Prisma } from "@/generated/prisma/client";
import { isId } from "@/lib/domain/input";
import { WITH_CONNECTION_FACTS } from "@/lib/domain/merchant";
import { grantedScopes } from "@/lib/domain/scopes";
import type { Screen } from "@/lib/domain/screens";
import { hasPassed } from "@/lib/domain/time";
import { appLink } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { hashSecret } from "@/lib/vault/secrets";
import { linkOf, stillOpen, whyClosed } from "../links";
import { finishExchange } from "./finish-exchange";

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
  const { id: merchantId, name, locale, connection } = merchant;
  if (!connection) return { kind: "disconnected", locale };
  // The status link is shown only until the attempt expires, so that on a shared device an old result page cannot
  // be used to disconnect.
  const link = hasPassed(expiresAt)
    ? null
    : await db().invitation.findFirst({ where: { merchantId, kind: "manage", ...stillOpen() } });
  return {
    kind: "connected",
    locale,
    merchantName: name,
    scopes: grantedScopes(connection),
    manageUrl: link ? linkOf(link).url : undefined,
  };
}

/** The screen for an attempt, or the address that the partner asked to have the merchant sent to. */
export async function attemptResult(id: string, browserSecrets: string[]): Promise<Screen | string> {
  const attempt = isId(id) ? await db().attempt.findUnique({ where: { id }, include: INCLUDE }) : null;
  if (!attempt) return { kind: "failure", code: "attempt_expired" };
  const { status, errorCode, reference, invitation, merchant } = attempt;
  const { locale } = merchant;
  if (!browserSecrets.map(hashSecret).includes(attempt.browserHash))
    return { kind: "failure", code: "other_browser", reference, locale };
  if (status === "exchanging") {
    // Retry the exchange here too, so that the merchant gets a result even when no worker is running.
    if (!attempt.leaseUntil || hasPassed(attempt.leaseUntil))
      finishExchange(id).catch((err: unknown) => log().warn({ err }, "exchange failed"));
    return { kind: "finishing", locale, reference, slow: errorCode !== null, url: resultUrl(id) };
  }
  const back = returnUrl(attempt);
  if (back) return back;
  if (status === "connected" && (!errorCode || merchant.status === "active")) return connectedScreen(attempt);
  const retryUrl = whyClosed(invitation) ? undefined : linkOf(invitation).url;
  return { kind: "failure", locale, code: errorCode ?? "attempt_expired", reference, retryUrl };
}
