import type { Event } from "@/generated/prisma/client";
import { notFound } from "@/lib/domain/errors";
import type { EventDetails, EventView } from "@/lib/domain/events";
import { isId } from "@/lib/domain/input";
import { olderThan, toPage, type Page, type PageQuery } from "@/lib/domain/paging";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { db } from "@/lib/platform/database";

export function toEventView(event: Event): EventView {
  return {
    id: event.id,
    type: event.type,
    at: event.at.toISOString(),
    merchantId: event.merchantId,
    actor: { type: event.actorType, label: event.actorLabel },
    code: event.code,
    reference: event.reference,
    httpStatus: event.httpStatus,
    clientCorrelationId: event.clientCorrelationId,
    correlationId: event.correlationId,
    details: event.data as EventDetails,
  };
}

export async function listEvents(
  actor: Actor,
  merchantId: string,
  query: PageQuery,
): Promise<Page<EventView>> {
  authorize(actor, "merchants.read");
  if (!isId(merchantId) || !(await db().merchant.count({ where: { id: merchantId } })))
    throw notFound("merchant");
  const rows = await db().event.findMany({
    where: { merchantId, ...olderThan(query.cursor) },
    orderBy: { id: "desc" },
    take: query.limit + 1,
  });
  return toPage(rows, query.limit, toEventView);
}
