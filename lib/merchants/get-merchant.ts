import type { LinkMail } from "@/generated/prisma/client";
import { viewMerchant } from "@/lib/connections/merchant-record";
import { OVERDUE_AFTER } from "@/lib/domain/lifecycle/schedule";
import { notFound } from "@/lib/domain/errors";
import type { EventDetails } from "@/lib/domain/events";
import { isId } from "@/lib/domain/input";
import { toMerchantView, WITH_CONNECTION_FACTS, type MerchantView } from "@/lib/domain/merchant";
import { authorize, can, type Actor } from "@/lib/domain/permissions";
import { missingScopes } from "@/lib/domain/scopes";
import type { Situation } from "@/lib/domain/standing";
import { fromNow } from "@/lib/domain/time";
import { mailMode } from "@/lib/events/queue-mail";
import { isPreviousClient } from "@/lib/platform/applications";
import { config } from "@/lib/platform/config";
import { db } from "@/lib/platform/database";
import { partnerFacts } from "@/lib/platform/installation";
import { linkOf, stillOpen, type Link } from "@/lib/onboarding/links";

export interface MerchantDetail extends MerchantView, Situation {
  checks: { last: Date; lastGood: Date; next: Date; overdue: boolean } | null;
  /** Scopes on which the reply and the token's claims disagree. */
  onlyInReply: string[];
  onlyInClaims: string[];
  /** What became of the latest mail with its link. */
  linkMail: Pick<LinkMail, "state" | "reason" | "at"> | null;
  link: (Link & { emailedAt: Date | null; openedAt: Date | null }) | null;
  manageLink: Link | null;
  awaitingProof: boolean;
  /** What was recorded when the present condition was last seen. */
  conditionDetails?: EventDetails;
  /** Another grant of its application has been refreshed since its condition began. */
  othersSucceed: boolean;
  onPreviousClient: boolean;
}

export function getMerchant(actor: Actor, id: string): Promise<MerchantView> {
  authorize(actor, "merchants.read");
  return viewMerchant(id);
}

export async function getMerchantDetail(actor: Actor, id: string): Promise<MerchantDetail> {
  authorize(actor, "merchants.read");
  if (!isId(id)) throw notFound("merchant");
  const include = {
    ...WITH_CONNECTION_FACTS,
    invitations: { where: { ...stillOpen(), isSession: false } },
    linkMail: true,
    adoption: { select: { createdAt: true } },
  };
  const [merchant, told, failed, partner] = await Promise.all([
    db().merchant.findUnique({ where: { id }, include }),
    db().event.findFirst({ where: { merchantId: id, type: "merchant.told" }, orderBy: { id: "desc" } }),
    db().event.findFirst({
      where: { merchantId: id, type: "merchant.connection_failed" },
      orderBy: { id: "desc" },
    }),
    partnerFacts(),
  ]);
  if (!merchant) throw notFound("merchant");
  const view = toMerchantView(merchant, partner);
  const { connection, conditionCode: code } = merchant;
  const seen = code
    ? await db().event.findFirst({ where: { merchantId: id, code }, orderBy: { id: "desc" } })
    : null;
  const since = view.status === "degraded" && merchant.conditionSince;
  const laterSuccess = since && {
    clientId: view.clientId,
    merchantId: { not: id },
    lastGoodAt: { gt: since },
  };
  const other =
    laterSuccess && (await db().connection.findFirst({ where: laterSuccess, select: { merchantId: true } }));
  const links = can(actor, "merchants.invite") ? merchant.invitations : [];
  const link = links.find(({ kind }) => kind === "connect");
  // Whoever holds this link can disconnect the merchant.
  const manageLink = can(actor, "merchants.disconnect") && links.find(({ kind }) => kind === "manage");
  const { replyScopes = [], claimScopes = [] } = connection ?? {};
  const comparable = replyScopes.length > 0 && claimScopes.length > 0;
  return {
    ...view,
    checks: connection && {
      last: connection.lastCheckAt,
      lastGood: connection.lastGoodAt,
      next: connection.nextCheckAt,
      overdue: connection.lastGoodAt < fromNow(-OVERDUE_AFTER),
    },
    onlyInReply: comparable ? missingScopes(replyScopes, claimScopes) : [],
    onlyInClaims: comparable ? missingScopes(claimScopes, replyScopes) : [],
    linkMail: merchant.linkMail,
    link: link ? { ...linkOf(link), emailedAt: link.emailedAt, openedAt: link.openedAt } : null,
    markedToldAt: told?.at ?? null,
    failedAt: failed?.at ?? null,
    canMail: view.email !== null && mailMode() !== "off",
    mailsByItself: config().automaticMerchantMail,
    manageLink: manageLink ? linkOf(manageLink) : null,
    awaitingProof: merchant.adoption !== null,
    conditionDetails: seen?.data as EventDetails | undefined,
    othersSucceed: Boolean(other),
    onPreviousClient: isPreviousClient(view.clientId),
  };
}
