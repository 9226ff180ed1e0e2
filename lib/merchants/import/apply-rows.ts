import { derivedColumns } from "@/lib/connections/merchant-record";
import type { Actor } from "@/lib/domain/permissions";
import { eventRow, type NewEvent } from "@/lib/events/record-event";
import { newId, type Tx } from "@/lib/platform/database";
import { insertRows } from "@/lib/platform/postgres/insert-rows";

import { findCandidates, type Row } from "./find-candidates";
import { outcomeOf, planRow, type Plan } from "./plan-row";

interface Writes {
  created: object[];
  updated: { id: string }[];
  readdressed: string[];
  adoptions: { merchantId: string; rowId: string }[];
  events: NewEvent[];
}

function addWrites(writes: Writes, row: Row, plan: Plan, merchantId: string): void {
  if (plan.action === "error" || plan.action === "unchanged") return;
  const { name, email, reference, cybersourceMerchantId, locale, tokenHash } =
    plan.action === "create" ? row : { ...plan.merchant, ...plan.changes };
  const fields = { id: merchantId, name: name ?? "", email, reference, cybersourceMerchantId, locale };
  const record = { ...fields, ...derivedColumns(fields), importedTokenHash: row.tokenHash ?? tokenHash };
  writes[plan.action === "create" ? "created" : "updated"].push(record);
  if (plan.action === "update" && plan.changes.email) writes.readdressed.push(merchantId);
  if (row.tokenHash && (plan.action === "create" || plan.offersToken))
    writes.adoptions.push({ merchantId, rowId: row.id });
  const description = ["By import.", outcomeOf(row, plan).message].filter(Boolean).join(" ");
  writes.events.push({
    type: plan.action === "create" ? "merchant.created" : "merchant.updated",
    merchantId,
    details: { description },
  });
}

async function write(
  tx: Tx,
  actor: Actor,
  { created, updated, readdressed, adoptions, events }: Writes,
): Promise<void> {
  await tx.$executeRaw`
    UPDATE merchants m SET name = v.name, email = v.email, reference = v.reference, locale = v.locale,
      cybersource_merchant_id = v."cybersourceMerchantId", cybersource_merchant_key = v."cybersourceMerchantKey",
      search_text = v."searchText", imported_token_hash = v."importedTokenHash"
    FROM json_to_recordset(${JSON.stringify(updated)}::json) AS v(id uuid, name text, email text, reference text,
      locale text, "cybersourceMerchantId" text, "cybersourceMerchantKey" text, "searchText" text, "importedTokenHash" text)
    WHERE m.id = v.id AND m.id = ANY(${updated.map(({ id }) => id)}::uuid[])`;
  await insertRows(tx, "merchants", created);
  // As when editing: a link that went to the old address is not repeated to the new one unasked.
  await tx.invitation.updateMany({ where: { merchantId: { in: readdressed } }, data: { remindAt: null } });
  // The lock makes a key rotation wait for this copy, and so find it.
  await tx.$executeRaw`
    INSERT INTO pending_adoptions (merchant_id, import_row_id, refresh_token)
    SELECT v."merchantId", v."rowId", r.refresh_token
    FROM json_to_recordset(${JSON.stringify(adoptions)}::json) AS v("merchantId" uuid, "rowId" uuid),
      LATERAL (SELECT refresh_token FROM import_rows WHERE id = v."rowId" FOR SHARE) r
    ON CONFLICT (merchant_id) DO UPDATE SET import_row_id = excluded.import_row_id,
      refresh_token = excluded.refresh_token, tries = 0, next_try_at = now()`;
  await insertRows(
    tx,
    "events",
    events.map((event) => eventRow(actor, event)),
  );
}

/** Plans the rows again, because merchants may have changed since the preview, and applies them. */
export async function applyRows(tx: Tx, actor: Actor, rows: Row[]): Promise<void> {
  const candidates = await findCandidates(tx, rows, true);
  const writes: Writes = { created: [], updated: [], readdressed: [], adoptions: [], events: [] };
  const surprises: Pick<Row, "id" | "action" | "message" | "merchantId">[] = [];
  for (const row of rows) {
    const plan = planRow(row, candidates);
    const ownId = (row.action === "create" && row.merchantId) || newId();
    const merchantId = "merchant" in plan ? plan.merchant.id : ownId;
    addWrites(writes, row, plan, merchantId);
    const outcome = outcomeOf(row, plan);
    if (outcome.action !== row.action || merchantId !== row.merchantId)
      surprises.push({ id: row.id, merchantId, ...outcome });
  }
  await write(tx, actor, writes);
  for (const { id, ...data } of surprises) await tx.importRow.updateMany({ where: { id }, data });
}
