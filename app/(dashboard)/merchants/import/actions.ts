"use server";

import { redirect } from "next/navigation";
import { isId } from "@/lib/domain/input";
import { staffAction } from "@/lib/http/staff/form-action";
import { discardImport } from "@/lib/merchants/import/preview-import";
import { runImport, startImport } from "@/lib/merchants/import/run-import";
import { log } from "@/lib/platform/log";

export const startImportAction = staffAction("merchants.write", async (staff, { id }) => {
  await startImport(staff, id);
  // Not awaited: the page shows the progress.
  runImport(id).catch((err: unknown) =>
    log().warn({ err }, "an import stopped; the worker will go on with it"),
  );
});

export const discardImportAction = staffAction("merchants.write", async (staff, { id }) => {
  if (isId(id)) await discardImport(staff, id);
  redirect("/merchants/import");
});
