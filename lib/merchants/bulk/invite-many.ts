import { authorize, type Actor } from "@/lib/domain/permissions";
import { isWorking, STAGES } from "@/lib/domain/status";
import { mailMode } from "@/lib/events/queue-mail";
import { eventRow, recordEvent } from "@/lib/events/record-event";
import { db, longTransaction, type Tx } from "@/lib/platform/database";
import { insertRows } from "@/lib/platform/postgres/insert-rows";
import { csvResponse, type Cell } from "@/lib/platform/write-csv";
import { mailLink } from "@/lib/onboarding/link-mail";
import { linkOf, newLinkRow, stillOpen, type LinkRow } from "@/lib/onboarding/links";
import { describeSelection, idBatches, type Selection } from "./selection";

async function addLinks(tx: Tx, actor: Actor, ids: string[]): Promise<LinkRow[]> {
  const links = ids.map((id) => newLinkRow(id, "connect"));
  await insertRows(tx, "invitations", links);
  await tx.$executeRaw`
    UPDATE merchants SET step = 'invited', stage = greatest(stage, ${STAGES.invited}), link_expires_at = ${links[0]?.expiresAt}
    WHERE id = ANY(${ids}::uuid[])`;
  await insertRows(
    tx,
    "events",
    ids.map((merchantId) => eventRow(actor, { type: "invitation.created", merchantId })),
  );
  return links;
}

async function inviteBatch(tx: Tx, actor: Actor, ids: string[], sendEmail: boolean): Promise<Cell[][]> {
  await tx.$executeRaw`SELECT 1 FROM merchants WHERE id = ANY(${ids}::uuid[]) ORDER BY id FOR NO KEY UPDATE`;
  const merchants = await tx.merchant.findMany({
    where: { id: { in: ids } },
    include: { invitations: { where: { kind: "connect", ...stillOpen() } } },
  });
  merchants.sort((a, b) => ids.indexOf(a.id) - ids.indexOf(b.id));
  const added = await addLinks(
    tx,
    actor,
    merchants.filter(({ invitations }) => invitations.length === 0).map(({ id }) => id),
  );
  const rows: Cell[][] = [];
  for (const merchant of merchants) {
    const [open] = merchant.invitations;
    const link = open ?? added.find(({ merchantId }) => merchantId === merchant.id);
    if (!link) continue;
    if (sendEmail && !isWorking(merchant) && merchant.email && !open?.emailedAt)
      await mailLink(tx, actor, merchant, link);
    rows.push([
      merchant.name,
      merchant.email,
      merchant.reference,
      merchant.cybersourceMerchantId,
      linkOf(link).url,
      link.expiresAt,
    ]);
  }
  return rows;
}

/**
 * Makes the links as the download is read. An open link is kept and none is mailed twice, so a download that
 * broke off can simply be asked for again.
 */
export async function inviteMany(actor: Actor, selection: Selection, sendEmail: boolean): Promise<Response> {
  authorize(actor, "merchants.invite");
  const mail = sendEmail && mailMode() !== "off";
  await recordEvent(db(), actor, {
    type: "merchants.invited",
    details: { description: `${describeSelection(selection)}${mail ? ", by mail" : ""}` },
  });
  async function* batches(): AsyncGenerator<Cell[][]> {
    for await (const ids of idBatches(selection, mail ? 50 : 500))
      yield await longTransaction((tx) => inviteBatch(tx, actor, ids, mail));
  }
  return csvResponse(
    "links.csv",
    ["name", "email", "reference", "cybersource_merchant_id", "link", "expires_at"],
    batches(),
  );
}
