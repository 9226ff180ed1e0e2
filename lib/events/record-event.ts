import type { Prisma } from "@/generated/prisma/client";
import type { CallTrace } from "@/lib/cybersource/token-client";
import type { EventDetails, EventType } from "@/lib/domain/events";
import type { Actor } from "@/lib/domain/permissions";
import { newId, type Tx } from "@/lib/platform/database";

export interface NewEvent {
  type: EventType;
  merchantId?: string | null;
  code?: string;
  reference?: string;
  trace?: CallTrace;
  details?: EventDetails;
}

export function eventRow(actor: Actor, { trace, details, ...event }: NewEvent): Prisma.EventCreateManyInput {
  return {
    id: newId(),
    actorType: actor.type,
    actorId: "id" in actor ? actor.id : null,
    actorLabel: actor.label,
    address: actor.address,
    ...event,
    ...trace,
    data: { ...details },
  };
}

export async function recordEvent(tx: Tx, actor: Actor, event: NewEvent): Promise<void> {
  await tx.event.createMany({ data: eventRow(actor, event) });
}
