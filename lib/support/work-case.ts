import * as z from "zod";
import type { Prisma } from "@/generated/prisma/client";
import { invalidField, notFound } from "@/lib/domain/errors";
import type { EventType } from "@/lib/domain/events";
import { isId } from "@/lib/domain/input";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { clockDate } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db, newId, transaction } from "@/lib/platform/database";

export const noteText: z.ZodString = z
  .string("Required.")
  .overwrite((text) =>
    text
      .replace(/\r\n/g, "\n")
      .replace(/\0|\p{Cs}/gu, "")
      .trim(),
  )
  .min(1, "Write a note first.")
  .max(5000, "Use at most 5,000 characters.");

async function change(
  actor: Actor,
  id: string,
  type: EventType,
  data: Prisma.CaseUncheckedUpdateInput,
  description?: string,
): Promise<void> {
  await transaction(async (tx) => {
    if (!isId(id) || !(await tx.case.count({ where: { id } }))) throw notFound("case");
    const { merchantId, code } = await tx.case.update({ where: { id }, data });
    await recordEvent(tx, actor, { type, merchantId, details: { description: description ?? code } });
  });
}

export async function assignCase(actor: Actor, id: string, assigneeId: string | null): Promise<void> {
  authorize(actor, "cases.work");
  const user =
    assigneeId && isId(assigneeId)
      ? await db().user.findFirst({ where: { id: assigneeId, disabledAt: null } })
      : null;
  if (assigneeId && !user) throw invalidField("assigneeId", "Choose somebody on the team.");
  await change(actor, id, "case.assigned", { assigneeId }, `To ${user?.name ?? "nobody"}`);
}

export async function addNote(actor: Actor, id: string, text: string): Promise<void> {
  authorize(actor, "cases.work");
  await change(actor, id, "case.noted", {
    notes: { create: { id: newId(), author: actor.label ?? actor.type, text } },
  });
}

export async function resolveCase(actor: Actor, id: string): Promise<void> {
  authorize(actor, "cases.work");
  // It may have closed itself since the list was shown.
  if (isId(id) && (await db().case.count({ where: { id, open: false } }))) return;
  await change(actor, id, "case.resolved", {
    open: false,
    resolvedAt: clockDate(),
    resolvedBy: actor.label ?? actor.type,
  });
}

export async function reopenCase(actor: Actor, id: string): Promise<void> {
  authorize(actor, "cases.work");
  await change(actor, id, "case.reopened", { open: true, resolvedAt: null, resolvedBy: null });
}

/** Staff have reached the merchant outside Gangway, by phone or with the copied message. */
export async function markTold(actor: Actor, merchantId: string): Promise<void> {
  authorize(actor, "cases.work");
  if (!isId(merchantId) || !(await db().merchant.count({ where: { id: merchantId } })))
    throw notFound("merchant");
  await recordEvent(db(), actor, { type: "merchant.told", merchantId });
}
