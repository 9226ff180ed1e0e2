import type { EventType } from "@/lib/domain/events";
import { authorize, can, nameOnly, type Actor, type Permission } from "@/lib/domain/permissions";
import { db } from "@/lib/platform/database";
import { countUse, type Limit } from "@/lib/platform/rate-limit";
import { recordEvent, type Subject } from "./record-event";

const ONCE: Limit = { name: "refusal", max: 1, windowSeconds: 300 };

/** The same event is recorded once in five minutes, so that a program in a loop cannot flood the trail. */
export async function recordOnce(
  actor: Actor,
  type: EventType,
  description: string,
  subject?: Subject,
): Promise<void> {
  if (await countUse(ONCE, JSON.stringify([nameOnly(actor), type, description, subject?.id]))) return;
  await recordEvent(db(), actor, { type, subject, details: { description } });
}

export async function authorizeOrRecord(actor: Actor, permission: Permission): Promise<void> {
  if (!can(actor, permission)) await recordOnce(actor, "access.refused", `Lacks ${permission}`);
  authorize(actor, permission);
}
