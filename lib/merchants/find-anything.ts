import { explain } from "@/lib/domain/explain";
import type { SearchHit } from "@/lib/domain/search-hit";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { STATUS_LABELS } from "@/lib/domain/status";
import { viewMerchants } from "@/lib/connections/merchant-record";
import { listMerchants } from "./list-merchants";
import { db } from "@/lib/platform/database";
import { findFailedCalls } from "@/lib/staff/keys/failed-calls";
import { listCases, tracedBy } from "@/lib/support/list-cases";

async function exactMatches(q: string): Promise<string[]> {
  const where = { OR: [{ cybersourceMerchantKey: q.toLowerCase() }, { reference: q }] };
  return (await db().merchant.findMany({ where, select: { id: true } })).map(({ id }) => id);
}

/**
 * The likeliest first: the call or the cases behind a request ID, reference or correlation ID,
 * exact IDs, and then other merchants.
 */
export async function findAnything(actor: Actor, q: string): Promise<SearchHit[]> {
  authorize(actor, "merchants.read");
  const [calls, traced, exact, others] = await Promise.all([
    findFailedCalls(actor, q),
    tracedBy(q),
    exactMatches(q).then((ids) => viewMerchants(db(), ids)),
    listMerchants(actor, { q, limit: 6 }),
  ]);
  const cases = traced.length > 0 ? (await listCases(actor, { q, status: "all", limit: 4 })).data : [];
  const merchants = new Map([...exact, ...others.data].map((merchant) => [merchant.id, merchant]));
  return [
    ...calls,
    ...cases.map(({ id, merchantName, code, scope, status }) => ({
      kind: status === "open" ? "Case" : "Resolved case",
      title: merchantName ?? "Partner incident",
      detail: explain(code, scope).title,
      href: `/support/${id}`,
    })),
    ...[...merchants.values()].map(({ id, name, status, cybersourceMerchantId, email }) => ({
      kind: "Merchant",
      title: name,
      detail: [STATUS_LABELS[status], cybersourceMerchantId ?? email].filter(Boolean).join(" · "),
      href: `/merchants/${id}`,
    })),
  ];
}
