import type pg from "pg";
import type { Prisma } from "@/generated/prisma/client";
import type { CallTrace } from "@/lib/cybersource/token-client";
import type { EventDetails, EventType } from "@/lib/domain/events";
import type { Actor } from "@/lib/domain/permissions";
import { newId, type Tx } from "@/lib/platform/database";

/** The person or key that something was done to. */
export interface Subject {
  type: "staff" | "api_key";
  id: string;
  label: string;
}

export function subjectOfUser({ id, email }: { id: string; email: string }): Subject {
  return { type: "staff", id, label: email };
}

export function subjectOfKey({ id, name }: { id: string; name: string }): Subject {
  return { type: "api_key", id, label: name };
}

export interface NewEvent {
  /** For an event that is recorded later than it happened. */
  id?: string;
  at?: Date;
  type: EventType;
  merchantId?: string | null;
  subject?: Subject;
  code?: string;
  reference?: string;
  trace?: CallTrace;
  details?: EventDetails;
}

export function eventRow(
  actor: Actor,
  { trace, details, subject, ...event }: NewEvent,
): Prisma.EventCreateManyInput {
  return {
    id: newId(),
    actorType: actor.type,
    actorId: "id" in actor ? actor.id : null,
    actorLabel: actor.label,
    address: actor.address,
    ...(subject && { subjectType: subject.type, subjectId: subject.id, subjectLabel: subject.label }),
    ...event,
    ...trace,
    data: { ...details },
  };
}

export async function recordEvent(tx: Tx, actor: Actor, event: NewEvent): Promise<void> {
  await tx.event.createMany({ data: eventRow(actor, event) });
}

export interface MerchantEvent {
  type: EventType;
  merchantId: string | null;
  description: string;
}

const INSERT_MANY = `
  INSERT INTO events (id, merchant_id, type, data, actor_type, actor_id, actor_label, address)
  SELECT id, merchant, type, jsonb_build_object('description', description), $5, $6, $7, $8
  FROM unnest($1::uuid[], $2::uuid[], $3::text[], $4::text[]) AS v(id, merchant, type, description)`;

/** Records thousands of events by one actor in one statement. */
export async function recordEvents(
  client: pg.PoolClient,
  actor: Actor,
  events: MerchantEvent[],
): Promise<void> {
  await client.query(INSERT_MANY, [
    events.map(newId),
    events.map(({ merchantId }) => merchantId),
    events.map(({ type }) => type),
    events.map(({ description }) => description),
    actor.type,
    "id" in actor ? actor.id : null,
    actor.label,
    actor.address,
  ]);
}
