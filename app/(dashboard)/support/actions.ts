"use server";

import * as z from "zod";
import { declareRefusalsReal } from "@/lib/connections/incidents";
import { checkIncidentNow } from "@/lib/connections/refresh/check-now";
import { parseInput } from "@/lib/domain/input";
import { staffAction } from "@/lib/http/staff/form-action";
import { addNote, assignCase, noteText, reopenCase, resolveCase } from "@/lib/support/work-case";

/** Runs `work` on each submitted case, and returns the subject for the message: "Case" or "3 cases". */
async function forEachCase(form: FormData, work: (id: string) => Promise<void>): Promise<string> {
  const ids = parseInput(z.array(z.string()).min(1).max(100), form.getAll("id"));
  for (const id of ids) await work(id);
  return ids.length === 1 ? "Case" : `${ids.length} cases`;
}

export const assignAction = staffAction("cases.work", async (staff, { assigneeId }, form) => {
  const cases = await forEachCase(form, (id) => assignCase(staff, id, assigneeId || null));
  return { message: `${cases} ${assigneeId ? "assigned" : "unassigned"}.` };
});

export const noteAction = staffAction("cases.work", async (staff, fields) => {
  await addNote(staff, fields.id, parseInput(z.object({ text: noteText }), fields).text);
  return { message: "Note added." };
});

export const resolveAction = staffAction("cases.work", async (staff, _, form) => {
  return { message: `${await forEachCase(form, (id) => resolveCase(staff, id))} resolved.` };
});

export const reopenAction = staffAction("cases.work", async (staff, { id }) => {
  await reopenCase(staff, id);
  return { message: "Case reopened." };
});

export const checkIncidentAction = staffAction("merchants.check", async (staff, { incidentId }) => {
  const over = await checkIncidentNow(staff, incidentId);
  return over
    ? { message: "Checked: Cybersource accepts calls again." }
    : { error: "Checked: the fault is still there." };
});

export const declareRefusalsAction = staffAction("incidents.declare", async (staff, { incidentId }) => {
  await declareRefusalsReal(staff, incidentId);
  return {
    message:
      "The refusals now stand as final. Gangway retries each merchant once, and asks those whose grant is still refused to reconnect.",
  };
});
