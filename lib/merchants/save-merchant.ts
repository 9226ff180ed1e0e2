import { isDeepStrictEqual } from "node:util";
import type { Merchant } from "@/generated/prisma/client";
import { applyTransition } from "@/lib/connections/apply-transition";
import { derivedColumns, lockMerchantOrFail, viewMerchant } from "@/lib/connections/merchant-record";
import { refuseUnseenChanges, type Edit } from "@/lib/domain/edits";
import { conflict } from "@/lib/domain/errors";
import { showMerchant, toMerchantView, type MerchantInput, type MerchantView } from "@/lib/domain/merchant";
import { mergeMetadata, type Metadata } from "@/lib/domain/metadata";
import { authorize, SYSTEM, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { FORGET_OLD_ADDRESS, oldLinkWithdrawn } from "@/lib/onboarding/mail-results";
import { isUniqueViolation, newId, transaction, type Tx } from "@/lib/platform/database";
import { partnerFacts } from "@/lib/platform/installation";

async function refuseDuplicates(
  tx: Tx,
  id: string,
  { reference, cybersourceMerchantId }: Partial<MerchantInput>,
): Promise<void> {
  const others = { id: { not: id } };
  if (reference && (await tx.merchant.count({ where: { ...others, reference } }))) {
    throw conflict("reference_taken", "Another merchant already has this reference.", "reference");
  }
  const cybersourceMerchantKey = cybersourceMerchantId?.toLowerCase();
  if (cybersourceMerchantKey && (await tx.merchant.count({ where: { ...others, cybersourceMerchantKey } }))) {
    throw conflict(
      "merchant_id_taken",
      "Another merchant already has this Cybersource merchant ID.",
      "cybersourceMerchantId",
    );
  }
}

/** When two saves race, the index stops one; its second try then names the field. */
function save<T>(work: (tx: Tx) => Promise<T>): Promise<T> {
  return transaction(work).catch((error: unknown) => {
    if (isUniqueViolation(error)) return transaction(work);
    throw error;
  });
}

export function createMerchant(actor: Actor, input: MerchantInput): Promise<MerchantView> {
  authorize(actor, "merchants.write");
  const id = newId();
  return save(async (tx) => {
    await refuseDuplicates(tx, id, input);
    const merchant = await tx.merchant.create({
      data: { id, ...input, metadata: mergeMetadata({}, input.metadata), ...derivedColumns(input) },
    });
    await recordEvent(tx, actor, { type: "merchant.created", merchantId: id });
    return toMerchantView({ ...merchant, connection: null }, await partnerFacts(tx));
  });
}

async function refuseNewIdentity(
  tx: Tx,
  merchant: Merchant,
  wanted: string | null | undefined,
): Promise<void> {
  if (wanted === undefined || (wanted?.toLowerCase() ?? null) === merchant.cybersourceMerchantKey) return;
  if (await tx.connection.count({ where: { merchantId: merchant.id, identityConfirmed: true } })) {
    const message =
      "The connected account confirmed this Cybersource merchant ID. Disconnect first to change it.";
    throw conflict("merchant_id_confirmed", message, "cybersourceMerchantId");
  }
}

async function forgetOldAddress(tx: Tx, actor: Actor, id: string): Promise<void> {
  const lost = await tx.$queryRawUnsafe<{ id: string }[]>(FORGET_OLD_ADDRESS, [id]);
  for (const { description, ...event } of lost.map(oldLinkWithdrawn))
    await recordEvent(tx, actor, { ...event, details: { description } });
}

/** An import leaves this to a job, because it writes its merchants in bulk. */
export async function noteCorrectedIdentity(merchantId: string): Promise<void> {
  await transaction((tx) =>
    applyTransition(tx, { merchantId, actor: SYSTEM, event: { type: "identity_corrected" } }),
  );
}

/** A form gives its `edit`. The API has none, and its last write wins. */
export function updateMerchant(
  actor: Actor,
  id: string,
  { metadata: metadataChanges, ...changes }: Partial<MerchantInput>,
  edit?: Edit,
): Promise<MerchantView> {
  authorize(actor, "merchants.write");
  return save(async (tx) => {
    const merchant = await lockMerchantOrFail(tx, id);
    const stored = merchant.metadata as Metadata;
    const [key = ""] = Object.keys(metadataChanges ?? {});
    if (edit)
      refuseUnseenChanges(edit, {
        ...showMerchant(merchant),
        metadata: Object.hasOwn(stored, key) ? (stored[key] ?? "") : "",
      });
    const metadata = mergeMetadata(stored, metadataChanges);
    const changed = Object.entries({
      ...changes,
      ...(!isDeepStrictEqual(metadata, stored) && { metadata }),
    }).filter(([field, value]) => value !== undefined && value !== merchant[field as keyof MerchantInput]);
    if (changed.length > 0) {
      const data: typeof changes = Object.fromEntries(changed);
      await refuseNewIdentity(tx, merchant, data.cybersourceMerchantId);
      await refuseDuplicates(tx, id, data);
      await tx.merchant.update({
        where: { id },
        data: { ...data, ...derivedColumns({ ...merchant, ...data }) },
      });
      const details = { description: `Changed: ${Object.keys(data).join(", ")}` };
      await recordEvent(tx, actor, { type: "merchant.updated", merchantId: id, details });
      if ("email" in data) await forgetOldAddress(tx, actor, id);
      if ("cybersourceMerchantId" in data)
        await applyTransition(tx, { merchantId: id, actor, event: { type: "identity_corrected" } });
    }
    return viewMerchant(id, tx);
  });
}
