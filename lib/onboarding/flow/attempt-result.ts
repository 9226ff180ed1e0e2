import type { Attempt, Prisma } from "@/generated/prisma/client";
import { viewMerchant } from "@/lib/connections/merchant-record";
import { isId } from "@/lib/domain/input";
import { WITH_CONNECTION_FACTS } from "@/lib/domain/merchant";
import { grantedScopes } from "@/lib/domain/scopes";
import { accountOf, type Screen } from "@/lib/domain/screens";
import { isWorking } from "@/lib/domain/status";
import { hasPassed } from "@/lib/domain/time";
import { appLink } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { hashSecret } from "@/lib/vault/secrets";
import { linkOf, stillOpen, whyClosed } from "../links";
import { closedLinkScreen } from "./closed-link";
import { finishExchange } from "./finish-exchange";
import { accountShownBy, isOfEarlierAccount } from "./link-holder";
import { renewable } from "./next-link";
import { endingFor, endOfSession, returnUrlOf } from "./return-url";

const INCLUDE = { invitation: true, merchant: { include: WITH_CONNECTION_FACTS } } as const;

type Loaded = Prisma.AttemptGetPayload<{ include: typeof INCLUDE }>;

function resultUrl(attemptId: string): string {
  return appLink(`/connect/result/${attemptId}`);
}

/** The partner's own page with the outcome, once there is one. */
function returnUrl({ invitation, status, errorCode, reference }: Loaded): string | null {
  if (status === "started" || status === "exchanging") return null;
  // A session that another has overtaken ends as its merchant stands.
  if (invitation.isSession && errorCode?.startsWith("link_")) return null;
  return returnUrlOf(invitation, { outcome: status, error: errorCode, reference });
}

/** Where the callback sends the browser. Neither address carries the code or the state. */
export async function afterCallback(attemptId: string): Promise<string> {
  const attempt = await db().attempt.findUnique({ where: { id: attemptId }, include: INCLUDE });
  return (attempt && returnUrl(attempt)) ?? resultUrl(attemptId);
}

/** How the merchant stands now. Only the grant that this attempt brought has its status link shown. */
async function connectedScreen(attempt: Loaded, isOwnBrowser: boolean): Promise<Screen> {
  const { merchant, invitation, expiresAt, errorCode, reference } = attempt;
  const { id: merchantId, locale, connection } = merchant;
  const isOwnGrant =
    isOwnBrowser && connection && Number(connection.connectedAt) === Number(attempt.connectedAt);
  if (!isOwnGrant) return closedLinkScreen({ ...invitation, merchant }, "link_used");
  const about = { locale, account: accountOf(merchant) };
  // Tokens that came with a partner error have used the link, and there is nothing to try again.
  if (errorCode && merchant.status !== "active")
    return { kind: "failure", ...about, code: errorCode, reference };
  if (!isWorking(merchant)) return closedLinkScreen({ ...invitation, merchant }, "link_used");
  // The status link is shown only until the attempt expires, so that on a shared device an old result page cannot
  // be used to disconnect.
  const link = hasPassed(expiresAt)
    ? null
    : await db().invitation.findFirst({ where: { merchantId, kind: "manage", ...stillOpen() } });
  return {
    kind: "connected",
    ...about,
    scopes: grantedScopes(connection),
    manageUrl: link ? linkOf(link).url : undefined,
  };
}

/** For a browser that may not go on with this attempt. It is not given the link, but can have it mailed. */
export async function startOver(
  { id, merchantId, invitationId, reference }: Attempt,
  code: string,
): Promise<Screen> {
  const link = await db().invitation.findUniqueOrThrow({
    where: { id: invitationId },
    include: { merchant: true },
  });
  const ended = endOfSession(link, endingFor(code, reference));
  if (ended) return ended;
  if (isOfEarlierAccount(link)) return { kind: "failure", code, reference };
  const merchant = await viewMerchant(merchantId);
  const account = accountShownBy(link, merchant);
  const renewUrl = renewable(link, merchant) ? `${resultUrl(id)}/renew` : undefined;
  return { kind: "failure", code, reference, locale: merchant.locale, account, renewUrl };
}

function failedScreen({ invitation, merchant, reference }: Loaded, code: string): Promise<Screen> | Screen {
  const closed = whyClosed(invitation);
  if (closed) return closedLinkScreen({ ...invitation, merchant }, closed);
  const about = { locale: merchant.locale, account: accountOf(merchant) };
  return (
    endOfSession(invitation, endingFor(code, reference)) ?? {
      kind: "failure",
      ...about,
      code,
      reference,
      retryUrl: linkOf(invitation).url,
    }
  );
}

/** For a second consent on an attempt that has already failed, as after Back and another sign-in. */
export async function answeredScreen(id: string): Promise<Screen> {
  return failedScreen(
    await db().attempt.findUniqueOrThrow({ where: { id }, include: INCLUDE }),
    "attempt_answered",
  );
}

/** The screen for an attempt, or the address that the partner asked to have the merchant sent to. */
export async function attemptResult(id: string, browserSecrets: string[]): Promise<Screen | string> {
  const attempt = isId(id) ? await db().attempt.findUnique({ where: { id }, include: INCLUDE }) : null;
  if (!attempt) return { kind: "failure", code: "attempt_expired" };
  const { status, errorCode, reference, merchant } = attempt;
  if (!browserSecrets.map(hashSecret).includes(attempt.browserHash))
    return status === "connected" ? connectedScreen(attempt, false) : startOver(attempt, "other_browser");
  if (status === "exchanging") {
    // Retry the exchange here too, so that the merchant gets a result even when no worker is running.
    if (!attempt.leaseUntil || hasPassed(attempt.leaseUntil))
      finishExchange(id).catch((err: unknown) => log().warn({ err }, "exchange failed"));
    const about = { locale: merchant.locale, account: accountOf(merchant) };
    return { kind: "finishing", ...about, reference, slow: errorCode !== null, url: resultUrl(id) };
  }
  return (
    returnUrl(attempt) ??
    (status === "connected"
      ? connectedScreen(attempt, true)
      : failedScreen(attempt, errorCode ?? "attempt_expired"))
  );
}
