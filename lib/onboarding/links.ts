import type { Invitation, InvitationKind, Prisma } from "@/generated/prisma/client";
import { newReference } from "@/lib/domain/reference";
import { DAY, fromNow, hasPassed } from "@/lib/domain/time";
import { appLink } from "@/lib/platform/config";
import { newId, type Tx } from "@/lib/platform/database";
import { open, seal } from "@/lib/vault/seal";
import { hashSecret, newSecret } from "@/lib/vault/secrets";

const LINK_LIFETIME = 14 * DAY;

export interface Link {
  url: string;
  expiresAt: string;
}

export type LinkRow = Pick<
  Invitation,
  "id" | "merchantId" | "kind" | "token" | "tokenHash" | "reference" | "expiresAt"
>;

export function newLinkRow(merchantId: string, kind: InvitationKind): LinkRow {
  const id = newId();
  const token = newSecret();
  return {
    id,
    merchantId,
    kind,
    token: seal("invitations.token", id, token),
    tokenHash: hashSecret(token),
    reference: newReference(),
    expiresAt: fromNow(LINK_LIFETIME),
  };
}

export function linkOf({ id, kind, token, expiresAt }: LinkRow): Link {
  return {
    url: appLink(`/${kind}/${open("invitations.token", id, token)}`),
    expiresAt: expiresAt.toISOString(),
  };
}

export function stillOpen(): Prisma.InvitationWhereInput {
  return { usedAt: null, withdrawnAt: null, expiresAt: { gt: new Date() } };
}

export function whyClosed(link: Invitation): "link_used" | "link_withdrawn" | "link_expired" | null {
  if (link.usedAt) return "link_used";
  if (link.withdrawnAt) return "link_withdrawn";
  return hasPassed(link.expiresAt) ? "link_expired" : null;
}

export async function withdrawOpenLinks(tx: Tx, merchantId: string, kind: InvitationKind): Promise<number> {
  const { count } = await tx.invitation.updateMany({
    where: { merchantId, kind, ...stillOpen() },
    data: { withdrawnAt: new Date() },
  });
  return count;
}

/** A merchant has one open link of each kind. The caller holds the merchant's lock. */
export async function replaceLink(
  tx: Tx,
  merchantId: string,
  kind: InvitationKind,
  returnUrl?: string | null,
): Promise<Invitation> {
  await withdrawOpenLinks(tx, merchantId, kind);
  return tx.invitation.create({ data: { ...newLinkRow(merchantId, kind), returnUrl } });
}
