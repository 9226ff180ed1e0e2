import * as z from "zod";
import type { Event, KeyUse, Prisma } from "@/generated/prisma/client";
import { EVENT_LABELS, eventLabel, type EventDetails } from "@/lib/domain/events";
import { line } from "@/lib/domain/input";
import { cursorSchema, eachPage, olderThan, toPage, type Page } from "@/lib/domain/paging";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { DAY } from "@/lib/domain/time";
import { recordEvent, type Subject } from "@/lib/events/record-event";
import { recordOnce } from "@/lib/events/record-once";
import { db, firstIdAt } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { csvResponse, type Cell } from "@/lib/platform/write-csv";
import { waysToMatch } from "./audit-search";

export const auditQuery = z.object({
  q: line(254).optional(),
  by: z.enum(["staff", "api_key", "cli", "visitor", "merchant", "system", "anybody"]).optional(),
  type: z.enum(Object.keys(EVENT_LABELS)).optional(),
  from: z.iso.date().optional(),
  to: z.iso.date().optional(),
  cursor: cursorSchema.optional(),
});
export type AuditQuery = z.output<typeof auditQuery>;

/** A person or a key. `label` is what it was called at the time. */
export interface Party {
  type: string;
  id: string | null;
  label: string | null;
  /** A person's name. */
  name?: string;
  /** A key's last characters, which tell it from another of the same name. */
  hint?: string;
}

export interface AuditEntry extends Pick<Event, "id" | "at" | "type" | "address" | "merchantId"> {
  actor: Party;
  subject: Party | null;
  /** Null once the merchant is deleted. */
  merchantName: string | null;
  description: string;
}

/** What merchants and the worker do would bury the rest, so it is shown only to somebody who looks for something. */
export const isNarrowed = ({ q, type }: AuditQuery): boolean => Boolean(q ?? type);

function whereOf(query: AuditQuery): Prisma.EventWhereInput {
  const { by, type, from, to } = query;
  const everybody = by === "anybody" || (!by && isNarrowed(query));
  return {
    type,
    actorType: everybody ? undefined : (by ?? { notIn: ["merchant", "system"] }),
    id: {
      gte: from && firstIdAt(new Date(from)),
      lt: to && firstIdAt(new Date(Date.parse(to) + DAY)),
    },
  };
}

function describe({ code, data }: Event, use: KeyUse | undefined): string {
  if (!use) return [code, (data as EventDetails).description].filter(Boolean).join(": ");
  const [reads, others] = [use.tokenReads, use.otherCalls].map((count) => count.toLocaleString("en"));
  return `Token reads: ${reads}. Other calls: ${others}. In the hour from ${use.hour.toISOString().slice(11, 16)} UTC.`;
}

/** Reading the trail is itself recorded. Admins can still read it while the database takes no writes. */
export async function authorizeReading(actor: Actor, what: string, subject?: Subject): Promise<void> {
  authorize(actor, "audit.read");
  await recordOnce(actor, "audit.viewed", what, subject).catch((err: unknown) =>
    log().warn({ err, actor: actor.label }, "could not record that the audit trail was read"),
  );
}

export async function listAudit(actor: Actor, query: AuditQuery, limit: number): Promise<Page<AuditEntry>> {
  await authorizeReading(actor, "Events");
  return pageOfEvents(query, limit);
}

async function findEvents(query: AuditQuery, take: number): Promise<Event[]> {
  const found = new Map<string, Event>();
  for (const way of query.q ? await waysToMatch(query.q) : [{}]) {
    const where = { AND: [way, whereOf(query), olderThan(query.cursor)] };
    for (const event of await db().event.findMany({ where, orderBy: { id: "desc" }, take }))
      found.set(event.id, event);
  }
  return [...found.values()].sort((a, b) => (a.id < b.id ? 1 : -1)).slice(0, take);
}

async function pageOfEvents(query: AuditQuery, limit: number): Promise<Page<AuditEntry>> {
  const events = await findEvents(query, limit + 1);
  const among = (ids: (string | null)[]): { id: { in: string[] } } => ({
    id: { in: ids.filter((id) => id !== null) },
  });
  const parties = among(events.flatMap(({ actorId, subjectId }) => [actorId, subjectId]));
  const [merchants, uses, users, keys] = await Promise.all([
    db().merchant.findMany({
      where: among(events.map(({ merchantId }) => merchantId)),
      select: { id: true, name: true },
    }),
    db().keyUse.findMany({
      where: among(events.map(({ id, type }) => (type === "api_key.used" ? id : null))),
    }),
    db().user.findMany({ where: parties, select: { id: true, name: true } }),
    db().apiKey.findMany({ where: parties, select: { id: true, hint: true } }),
  ]);
  const names = new Map(merchants.map(({ id, name }) => [id, name]));
  const known = new Map([...users, ...keys].map((party) => [party.id, party]));
  const party = (type: string, id: string | null, label: string | null): Party => ({
    ...known.get(id ?? ""),
    type,
    id,
    label,
  });
  return toPage(events, limit, (event) => ({
    ...event,
    actor: party(event.actorType, event.actorId, event.actorLabel),
    subject: event.subjectType ? party(event.subjectType, event.subjectId, event.subjectLabel) : null,
    merchantName: names.get(event.merchantId ?? "") ?? null,
    description: describe(
      event,
      uses.find(({ id }) => id === event.id),
    ),
  }));
}

async function* auditRows(query: AuditQuery): AsyncGenerator<Cell[][]> {
  for await (const entries of eachPage((cursor) => pageOfEvents({ ...query, cursor }, 1000)))
    yield entries.map((row) => [
      row.at,
      row.actor.type,
      row.actor.label,
      row.address,
      row.type,
      eventLabel(row.type),
      row.merchantId,
      row.merchantName,
      row.description,
      row.actor.id,
      row.subject?.type,
      row.subject?.label,
      row.subject?.id,
    ]);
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
    "actor_id",
    "subject_type",
    "subject",
    "subject_id",
  ];
  return csvResponse("audit.csv", header, auditRows(query));
}
