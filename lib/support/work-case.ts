import * as z from "zod";
import type { Case } from "@/generated/prisma/client";
import { caseAsSeen } from "@/lib/domain/cases";
import { conflict, invalidField, notFound } from "@/lib/domain/errors";
import { isId } from "@/lib/domain/input";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent, subjectOfUser, type NewEvent } from "@/lib/events/record-event";
import { db, newId, transaction, type Tx } from "@/lib/platform/database";
import { isIncidentOpen } from "./incident-merchants";
import { toCaseView, WITH_NAMES } from "./list-cases";
import { closeCases, incidentIdOf, reopenCases } from "./track-cases";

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

/** Takes a case's ID, or what `caseAsSeen` gives. Returns null if the case has changed since it was seen. */
async function lockAsSeen(tx: Tx, asSeen: string): Promise<Case | null> {
  const [id = ""] = asSeen.split(" ");
  if (!isId(id)) throw notFound("case");
  // Merchants are locked before their cases, as everywhere. A case's webhook refers to its merchant.
  await tx.$executeRaw`SELECT FROM merchants WHERE id = (SELECT merchant_id FROM cases WHERE id = ${id}::uuid) FOR KEY SHARE`;
  await tx.$executeRaw`SELECT FROM cases WHERE id = ${id}::uuid FOR NO KEY UPDATE`;
  const row = await tx.case.findUnique({ where: { id }, include: WITH_NAMES });
  if (!row && asSeen === id) throw notFound("case");
  return row && (asSeen === id || asSeen === caseAsSeen(toCaseView(row))) ? row : null;
}

/** Returns false, and changes nothing, if somebody else has changed the case since it was seen. */
async function change(
  actor: Actor,
  asSeen: string,
  work: (tx: Tx, row: Case) => Promise<NewEvent | null>,
): Promise<boolean> {
  authorize(actor, "cases.work");
  return transaction(async (tx) => {
    const row = await lockAsSeen(tx, asSeen);
    const event = row && (await work(tx, row));
    if (event)
      await recordEvent(tx, actor, {
        merchantId: row.merchantId,
        details: { description: row.code },
        ...event,
      });
    return row !== null;
  });
}

export function assignCase(actor: Actor, asSeen: string, assigneeId: string | null): Promise<boolean> {
  return change(actor, asSeen, async (tx, { id }) => {
    const user =
      assigneeId && isId(assigneeId)
        ? await tx.user.findFirst({ where: { id: assigneeId, disabledAt: null } })
        : null;
    if (assigneeId && !user) throw invalidField("assigneeId", "Choose somebody on the team.");
    await tx.case.update({ where: { id }, data: { assigneeId } });
    return {
      type: "case.assigned",
      subject: user ? subjectOfUser(user) : undefined,
      details: { description: `To ${user?.name ?? "nobody"}` },
    };
  });
}

export async function addNote(actor: Actor, id: string, text: string): Promise<void> {
  await change(actor, id, async (tx, row) => {
    await tx.caseNote.create({
      data: { id: newId(), caseId: row.id, author: actor.label ?? actor.type, text },
    });
    return { type: "case.noted" };
  });
}

/** An incident's case says whether the fault is still there, which is not for staff to decide. */
async function isIncidentRunning(tx: Tx, { key }: Case): Promise<boolean | null> {
  const id = incidentIdOf(key);
  return id === null ? null : isIncidentOpen(id, tx);
}

export function resolveCase(actor: Actor, asSeen: string): Promise<boolean> {
  return change(actor, asSeen, async (tx, row) => {
    if (!row.open) return null;
    if (await isIncidentRunning(tx, row))
      throw conflict(
        "incident_running",
        "The incident is still running. Its case closes by itself when a call to Cybersource succeeds.",
      );
    await closeCases(tx, { id: row.id }, actor.label ?? actor.type);
    return { type: "case.resolved" };
  });
}

export async function reopenCase(actor: Actor, id: string): Promise<void> {
  await change(actor, id, async (tx, row) => {
    if ((await isIncidentRunning(tx, row)) === false)
      throw conflict(
        "incident_ended",
        "This incident has ended. If the fault comes back, a new case opens by itself.",
      );
    if (row.open) return null;
    await reopenCases(tx, { id: row.id });
    return { type: "case.reopened" };
  });
}

/** Staff have reached the merchant outside Gangway, by phone or with the copied message. */
export async function markTold(actor: Actor, merchantId: string): Promise<void> {
  authorize(actor, "cases.work");
  if (!isId(merchantId) || !(await db().merchant.count({ where: { id: merchantId } })))
    throw notFound("merchant");
  await recordEvent(db(), actor, { type: "merchant.told", merchantId });
}
