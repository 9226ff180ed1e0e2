"use server";

import * as z from "zod";
import { declareRefusalsReal } from "@/lib/connections/incidents";
import { checkIncidentNow } from "@/lib/connections/refresh/check-now";
import { counted } from "@/lib/domain/count";
import { changedMeanwhile } from "@/lib/domain/edits";
import type { FormState } from "@/lib/domain/form-state";
import { parseInput } from "@/lib/domain/input";
import { staffAction } from "@/lib/http/staff/form-action";
import { addNote, assignCase, noteText, reopenCase, resolveCase } from "@/lib/support/work-case";

/** Runs `work` on each submitted case, and says how many were `done`, and how many were left because they had changed. */
async function forEachCase(
  form: FormData,
  done: string,
  work: (asSeen: string) => Promise<boolean>,
): Promise<FormState> {
  const cases = parseInput(z.array(z.string()).min(1).max(100), form.getAll("id"));
  let count = 0;
  for (const asSeen of cases) if (await work(asSeen)) count++;
  if (count === 0)
    throw changedMeanwhile(
      `Somebody has changed ${cases.length === 1 ? "this case" : "these cases"} meanwhile.`,
    );
  const left =
    count < cases.length
      ? ` ${counted(cases.length - count, "was", "were")} changed by somebody else meanwhile, and left alone.`
      : "";
  return { message: `${cases.length === 1 ? "Case" : counted(count, "case")} ${done}.${left}` };
}

export const assignAction = staffAction("cases.work", (staff, { assigneeId }, form) =>
  forEachCase(form, assigneeId ? "assigned" : "unassigned", (asSeen) =>
    assignCase(staff, asSeen, assigneeId || null),
  ),
);

export const noteAction = staffAction("cases.work", async (staff, fields) => {
  await addNote(staff, fields.id, parseInput(z.object({ text: noteText }), fields).text);
  return { message: "Note added." };
});

export const resolveAction = staffAction("cases.work", (staff, _, form) =>
  forEachCase(form, "resolved", (asSeen) => resolveCase(staff, asSeen)),
);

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
