import type { CaseFilter, CaseView } from "@/lib/domain/cases";
import { eachPage } from "@/lib/domain/paging";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { SECOND } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db } from "@/lib/platform/database";
import { csvResponse, type Cell, type Reader } from "@/lib/platform/write-csv";
import { listCases } from "./list-cases";

/** From its latest opening. */
function secondsToResolve({ openedAt, resolvedAt }: CaseView): string | null {
  return (
    resolvedAt && String(Math.max(0, Math.round((Date.parse(resolvedAt) - Date.parse(openedAt)) / SECOND)))
  );
}

const COLUMNS: Record<string, (item: CaseView) => Cell> = {
  id: (item) => item.id,
  status: (item) => item.status,
  code: (item) => item.code,
  title: (item) => item.title,
  severity: (item) => item.severity,
  who: (item) => item.who,
  merchant_id: (item) => item.merchantId,
  merchant: (item) => item.merchantName,
  assignee: (item) => item.assignee?.name,
  count: (item) => String(item.count),
  opened_at: (item) => item.openedAt,
  last_seen_at: (item) => item.lastSeenAt,
  resolved_at: (item) => item.resolvedAt,
  resolved_by: (item) => item.resolvedBy,
  seconds_to_resolve: secondsToResolve,
  url: (item) => item.url,
};

async function* batches(actor: Actor, filter: CaseFilter): AsyncGenerator<Cell[][]> {
  for await (const cases of eachPage((cursor) => listCases(actor, { ...filter, cursor, limit: 1000 })))
    yield cases.map((item) => Object.values(COLUMNS).map((cellOf) => cellOf(item)));
}

export async function exportCases(actor: Actor, filter: CaseFilter, reader: Reader): Promise<Response> {
  authorize(actor, "cases.read");
  await recordEvent(db(), actor, { type: "cases.exported" });
  return csvResponse("cases.csv", Object.keys(COLUMNS), batches(actor, filter), reader);
}
