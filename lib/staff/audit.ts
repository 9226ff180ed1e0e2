import * as z from "zod";
import type { Event, KeyUse, Prisma } from "@/generated/prisma/client";
import { EVENT_LABELS, eventLabel, type EventDetails } from "@/lib/domain/events";
import { isId, line } from "@/lib/domain/input";
import { cursorSchema, olderThan, toPage, type Page } from "@/lib/domain/paging";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { DAY } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { recordOnce } from "@/lib/events/record-once";
import { db, firstIdAt } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { csvResponse, type Cell } from "@/lib/platform/write-csv";

export const auditQuery = z.object({
  q: line(254).optional(),
  by: z.enum(["staff", "api_key", "cli", "visitor", "merchant", "system", "anybody"]).optional(),
  type: z.enum(Object.keys(EVENT_LABELS)).optional(),
  from: z.iso.date().optional(),
  to: z.iso.date().optional(),
  cursor: cursorSchema.optional(),
});
export type AuditQuery = z.output<typeof auditQuery>;

export interface AuditEntry extends Pick<
  Event,
  "id" | "at" | "type" | "actorType" | "actorLabel" | "address" | "merchantId"
> {
  /** Null once the merchant is deleted. */
  merchantName: string | null;
  description: string;
}

function whereOf({ q, by, type, from, to }: AuditQuery): Prisma.EventWhereInput {
  const text = q?.replace(/[\\%_]/g, "\\$&");
  // What merchants and the worker do is on each merchant's timeline, and would bury the rest here.
  const everybody = by === "anybody" || (!by && type !== undefined);
  return {
    type,
    actorType: everybody ? undefined : (by ?? { notIn: ["merchant", "system"] }),
    id: {
      gte: from && firstIdAt(new Date(from)),
      lt: to && firstIdAt(new Date(Date.parse(to) + DAY)),
    },
    OR: q
      ? isId(q)
        ? [{ merchantId: q }]
        : [{ actorLabel: { contains: text, mode: "insensitive" } }, { address: q }]
      : undefined,
  };
}

function describe({ code, data }: Event, use: KeyUse | undefined): string {
  if (!use) return [code, (data as EventDetails).description].filter(Boolean).join(": ");
  const [reads, others] = [use.tokenReads, use.otherCalls].map((count) => count.toLocaleString("en"));
  return `Token reads: ${reads}. Other calls: ${others}. In the hour from ${use.hour.toISOString().slice(11, 16)} UTC.`;
}

/** Reading the trail is itself recorded. Admins can still read it while the database takes no writes. */
export async function authorizeReading(actor: Actor, what: string): Promise<void> {
  authorize(actor, "audit.read");
  await recordOnce(actor, "audit.viewed", what).catch((err: unknown) =>
    log().warn({ err, actor: actor.label }, "could not record that the audit trail was read"),
  );
}

export async function listAudit(actor: Actor, query: AuditQuery, limit: number): Promise<Page<AuditEntry>> {
  await authorizeReading(actor, "Events");
  return pageOfEvents(query, limit);
}

async function pageOfEvents(query: AuditQuery, limit: number): Promise<Page<AuditEntry>> {
  const events = await db().event.findMany({
    where: { AND: [whereOf(query), olderThan(query.cursor)] },
    orderBy: { id: "desc" },
    take: limit + 1,
  });
  const [merchants, uses] = await Promise.all([
    db().merchant.findMany({
      where: { id: { in: events.flatMap((event) => event.merchantId ?? []) } },
      select: { id: true, name: true },
    }),
    db().keyUse.findMany({
      where: { id: { in: events.filter(({ type }) => type === "api_key.used").map(({ id }) => id) } },
    }),
  ]);
  const names = new Map(merchants.map(({ id, name }) => [id, name]));
  return toPage(events, limit, (event) => ({
    ...event,
    merchantName: names.get(event.merchantId ?? "") ?? null,
    description: describe(
      event,
      uses.find(({ id }) => id === event.id),
    ),
  }));
}

async function* auditRows(query: AuditQuery): AsyncGenerator<Cell[][]> {
  let cursor: string | undefined;
  do {
    const page = await pageOfEvents({ ...query, cursor }, 1000);
    yield page.data.map((row) => [
      row.at,
      row.actorType,
      row.actorLabel,
      row.address,
      row.type,
      eventLabel(row.type),
      row.merchantId,
      row.merchantName,
      row.description,
    ]);
    cursor = page.nextCursor ?? undefined;
  } while (cursor);
}

export async function exportAudit(actor: Actor, query: AuditQuery): Promise<Response> {
  authorize(actor, "audit.read");
  await recordEvent(db(), actor, { type: "audit.exported" });
  const header = [
    "time",
    "actor_type",
    "actor",
    "address",
    "type",
    "event",
    "merchant_id",
    "merchant",
    "details",
  ];
  return csvResponse("audit.csv", header, auditRows(query));
}
