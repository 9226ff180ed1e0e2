import { authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { linkOf, openLinksFor } from "@/lib/onboarding/links";
import { db, longTransaction, type Tx } from "@/lib/platform/database";
import { csvResponse, type Cell } from "@/lib/platform/write-csv";
import { describeSelection, idBatches, type Selection } from "./selection";

async function linkRows(tx: Tx, actor: Actor, ids: string[]): Promise<Cell[][]> {
  await tx.$executeRaw`SELECT 1 FROM merchants WHERE id = ANY(${ids}::uuid[]) ORDER BY id FOR NO KEY UPDATE`;
  const merchants = await tx.merchant.findMany({ where: { id: { in: ids } } });
  merchants.sort((a, b) => ids.indexOf(a.id) - ids.indexOf(b.id));
  const links = await openLinksFor(
    tx,
    actor,
    merchants.map(({ id }) => id),
  );
  return merchants.map(({ id, name, email, reference, cybersourceMerchantId }) => {
    const link = links.get(id);
    return [name, email, reference, cybersourceMerchantId, link && linkOf(link).url, link?.expiresAt];
  });
}

/** Makes the links as the download is read. An open link is kept, so a download that broke off can be repeated. */
export async function downloadLinks(actor: Actor, selection: Selection): Promise<Response> {
  authorize(actor, "merchants.invite");
  await recordEvent(db(), actor, {
    type: "merchants.invited",
    details: { description: describeSelection(selection) },
  });
  async function* batches(): AsyncGenerator<Cell[][]> {
    for await (const ids of idBatches(selection, 500))
      yield await longTransaction((tx) => linkRows(tx, actor, ids));
  }
  return csvResponse(
    "links.csv",
    ["name", "email", "reference", "cybersource_merchant_id", "link", "expires_at"],
    batches(),
  );
}
