import type { MerchantFilter, MerchantView } from "@/lib/domain/merchant";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { db, longDb } from "@/lib/platform/database";
import { csvResponse, type Cell, type Reader } from "@/lib/platform/write-csv";
import { READ_ONLY_COLUMNS } from "./import/files/find-header";
import { describeSelection, idBatches } from "./bulk/selection";
import { viewMerchants } from "./list-merchants";

const IDENTITY = ["name", "email", "reference", "cybersource_merchant_id"];

function cellsOf(merchant: MerchantView): Cell[] {
  const { name, email, reference, cybersourceMerchantId, locale, id, status, condition, scopes } = merchant;
  const times = [
    merchant.accessTokenExpiresAt,
    merchant.refreshTokenExpiresAt,
    merchant.connectedAt,
    merchant.lastRefreshedAt,
  ];
  return [
    name,
    email,
    reference,
    cybersourceMerchantId,
    locale,
    id,
    status,
    condition?.code,
    scopes.join(" "),
    ...times,
  ];
}

async function* batches(filter: MerchantFilter): AsyncGenerator<Cell[][]> {
  for await (const ids of idBatches({ filter }, 500)) yield (await viewMerchants(longDb(), ids)).map(cellsOf);
}

/** Holds no token and no link. */
export async function exportMerchants(
  actor: Actor,
  filter: MerchantFilter,
  reader: Reader,
): Promise<Response> {
  authorize(actor, "merchants.export");
  await recordEvent(db(), actor, {
    type: "merchants.exported",
    details: { description: describeSelection({ filter }) },
  });
  return csvResponse(
    "merchants.csv",
    [...IDENTITY, "locale", "gangway_id", ...READ_ONLY_COLUMNS],
    batches(filter),
    reader,
  );
}

export function importTemplate(): Response {
  return csvResponse("merchants-template.csv", [...IDENTITY, "refresh_token"], []);
}
