import type { Merchant } from "@/generated/prisma/client";
import { notFound } from "@/lib/domain/errors";
import type { EventDetails } from "@/lib/domain/events";
import { isId } from "@/lib/domain/input";
import type { Identity } from "@/lib/domain/lifecycle/model";
import { toMerchantView, WITH_CONNECTION_FACTS, type MerchantView } from "@/lib/domain/merchant";
import { searchText } from "@/lib/domain/search-text";
import { tidyIdentifier } from "@/lib/domain/tidy";
import { db, type Tx } from "@/lib/platform/database";
import { partnerFacts } from "@/lib/platform/installation";

/** Every change of a merchant's state takes this lock first, so changes come one after another. */
export async function lockMerchant(tx: Tx, id: string): Promise<Merchant | null> {
  if (!isId(id)) return null;
  await tx.$executeRaw`SELECT 1 FROM merchants WHERE id = ${id}::uuid FOR NO KEY UPDATE`;
  return tx.merchant.findUnique({ where: { id } });
}

export async function lockMerchantOrFail(tx: Tx, id: string): Promise<Merchant> {
  const merchant = await lockMerchant(tx, id);
  if (!merchant) throw notFound("merchant");
  return merchant;
}

/** In the order of the IDs. */
export async function viewMerchants(tx: Tx, ids: string[]): Promise<MerchantView[]> {
  const rows = await tx.merchant.findMany({ where: { id: { in: ids } }, include: WITH_CONNECTION_FACTS });
  const partner = await partnerFacts(tx);
  const byId = new Map(rows.map((row) => [row.id, toMerchantView(row, partner)]));
  return ids.flatMap((id) => byId.get(id) ?? []);
}

export async function viewMerchant(id: string, tx: Tx = db()): Promise<MerchantView> {
  const [merchant] = isId(id) ? await viewMerchants(tx, [id]) : [];
  if (!merchant) throw notFound("merchant");
  return merchant;
}

type Names = Pick<Merchant, "name"> &
  Partial<Pick<Merchant, "email" | "reference" | "cybersourceMerchantId">>;

/** The columns derived from a merchant's name, email and IDs. Write them whenever one of those changes. */
export function derivedColumns(merchant: Names): Pick<Merchant, "searchText" | "cybersourceMerchantKey"> {
  return {
    searchText: searchText(merchant.name, merchant.email, merchant.reference, merchant.cybersourceMerchantId),
    cybersourceMerchantKey: merchant.cybersourceMerchantId?.toLowerCase() ?? null,
  };
}

type Checked = { identity: Identity; details?: EventDetails };

/** Checks that tokens for this Cybersource account belong to this merchant. `details` is set when they do not. */
export async function checkIdentity(tx: Tx, merchant: Merchant, actual: string | null): Promise<Checked> {
  const { cybersourceMerchantKey: key, cybersourceMerchantId: expectedMerchantId } = merchant;
  if (actual === null) return { identity: "unknown" };
  if (tidyIdentifier(key ?? "") === actual.toLowerCase()) return { identity: "confirmed" };
  const other = await tx.merchant.findUnique({ where: { cybersourceMerchantKey: actual.toLowerCase() } });
  const details = { expectedMerchantId, actualMerchantId: actual, otherRecordId: other?.id };
  if (key !== null) return { identity: "merchant_id_mismatch", details };
  return other ? { identity: "merchant_id_taken", details } : { identity: "confirmed" };
}
