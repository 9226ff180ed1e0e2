import type { Invitation, InvitationKind, Merchant, Prisma } from "@/generated/prisma/client";
import type { Actor } from "@/lib/domain/permissions";
import { newReference } from "@/lib/domain/reference";
import { STAGES } from "@/lib/domain/status";
import { clockDate, DAY, fromNow, hasPassed } from "@/lib/domain/time";
import { eventRow } from "@/lib/events/record-event";
import { appLink } from "@/lib/platform/config";
import { newId, type Tx } from "@/lib/platform/database";
import { insertRows } from "@/lib/platform/postgres/insert-rows";
import { open, seal } from "@/lib/vault/seal";
import { hashSecret, newSecret } from "@/lib/vault/secrets";

export const LINK_LIFETIME = 14 * DAY;

export interface Link {
  url: string;
  expiresAt: string;
}

export type LinkWithMerchant = Invitation & { merchant: Merchant };

export type LinkRow = Pick<
  Invitation,
  "id" | "merchantId" | "kind" | "token" | "tokenHash" | "reference" | "expiresAt" | "returnUrl"
>;

export function newLinkRow(
  merchantId: string,
  kind: InvitationKind,
  returnUrl: string | null = null,
): LinkRow {
  const id = newId();
  const token = newSecret();
  return {
    id,
    merchantId,
    kind,
    token: seal("invitations.token", id, token),
    tokenHash: hashSecret(token),
    returnUrl,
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
  return { usedAt: null, withdrawnAt: null, expiresAt: { gt: clockDate() } };
}

export function whyClosed(link: Invitation): "link_used" | "link_withdrawn" | "link_expired" | null {
  if (link.usedAt) return "link_used";
  if (link.withdrawnAt) return "link_withdrawn";
  return hasPassed(link.expiresAt) ? "link_expired" : null;
}

/** Connect sessions are left alone. */
export async function withdrawOpenLinks(tx: Tx, merchantId: string, kind: InvitationKind): Promise<number> {
  const { count } = await tx.invitation.updateMany({
    where: { merchantId, kind, isSession: false, ...stillOpen() },
    data: { withdrawnAt: clockDate() },
  });
  return count;
}

/** A merchant has one open link of each kind. The caller holds the merchant's lock, as for the two functions below. */
export async function replaceStatusLink(
  tx: Tx,
  merchantId: string,
  mailed = false,
  returnUrl?: string | null,
): Promise<Invitation> {
  await withdrawOpenLinks(tx, merchantId, "manage");
  return tx.invitation.create({
    data: { ...newLinkRow(merchantId, "manage", returnUrl), emailedAt: mailed ? clockDate() : null },
  });
}

/** Stores links to connect for merchants that have no open one. */
export async function addLinks(tx: Tx, actor: Actor, links: LinkRow[]): Promise<void> {
  if (links.length === 0) return;
  const ids = links.map(({ merchantId }) => merchantId);
  await insertRows(tx, "invitations", links);
  await tx.$executeRaw`
    UPDATE merchants m SET step = 'invited', progress = 'unmailed', stage = greatest(stage, ${STAGES.invited}), invited_at = coalesce(invited_at, now()),
      link_expires_at = v.expiry
    FROM unnest(${ids}::uuid[], ${links.map(({ expiresAt }) => expiresAt.toISOString())}::timestamptz[]) v(id, expiry)
    WHERE m.id = v.id AND m.id = ANY(${ids}::uuid[])`;
  await insertRows(
    tx,
    "events",
    ids.map((merchantId) => eventRow(actor, { type: "invitation.created", merchantId })),
  );
}

/** Each merchant's open link to connect, made if need be. One that renews an expired link keeps its return URL. */
export async function openLinksFor(tx: Tx, actor: Actor, ids: string[]): Promise<Map<string, LinkRow>> {
  const where = { merchantId: { in: ids }, kind: "connect", isSession: false } as const;
  const rows = await tx.invitation.findMany({ where, orderBy: { id: "asc" } });
  const links = new Map<string, LinkRow>(
    rows.filter((row) => !whyClosed(row)).map((row) => [row.merchantId, row]),
  );
  const returnUrls = new Map(
    rows.map((row) => [row.merchantId, whyClosed(row) === "link_expired" ? row.returnUrl : null]),
  );
  const added = ids.filter((id) => !links.has(id)).map((id) => newLinkRow(id, "connect", returnUrls.get(id)));
  await addLinks(tx, actor, added);
  for (const link of added) links.set(link.merchantId, link);
  return links;
}
