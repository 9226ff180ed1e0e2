import { Prisma } from "@/generated/prisma/client";
import { lockMerchantOrFail } from "@/lib/connections/merchant-record";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { announceDeletion } from "@/lib/events/queue-webhooks";
import { recordEvent } from "@/lib/events/record-event";
import { transaction } from "@/lib/platform/database";
import { runtime } from "@/lib/platform/runtime";

/** Erases the record with its tokens, links, cases, mails and webhook bodies. Its events stay. */
export async function deleteMerchant(actor: Actor, id: string): Promise<void> {
  authorize(actor, "merchants.delete");
  await transaction(async (tx) => {
    const { reference, cybersourceMerchantId } = await lockMerchantOrFail(tx, id);
    await tx.merchant.delete({ where: { id } });
    // A recent import keeps its file, and quotes from it in the preview.
    const listed = { rows: { some: { merchantId: id } } };
    await tx.import.updateMany({ where: listed, data: { layout: Prisma.DbNull, warnings: [] } });
    await tx.importChunk.deleteMany({ where: { import: listed } });
    await tx.importRow.deleteMany({ where: { merchantId: id } });
    const description = `Reference: ${reference ?? "none"}. Merchant ID: ${cybersourceMerchantId ?? "none"}.`;
    await announceDeletion(tx, { id, reference });
    await recordEvent(tx, actor, { type: "merchant.deleted", merchantId: id, details: { description } });
  });
  await runtime().journal.writeEnding(id);
}
