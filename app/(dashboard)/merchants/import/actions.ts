"use server";

import { invalidField } from "@/lib/domain/errors";
import {
  COLUMN_LABELS,
  METADATA_PREFIX,
  type Column,
  type Columns,
  type ReadOptions,
} from "@/lib/domain/import-options";
import { isId } from "@/lib/domain/input";
import { staffAction, type Fields } from "@/lib/http/staff/form-action";
import { discardImport, previewAgain, previewAsChosen } from "@/lib/merchants/import/preview-import";
import { runImport, startImport } from "@/lib/merchants/import/run-import";
import { log } from "@/lib/platform/log";

export const discardImportAction = staffAction("merchants.write", async (staff, { id }) => {
  if (isId(id)) await discardImport(staff, id);
  return { goTo: "/merchants/import", replace: true };
});

/** The form has one select for each column of the file, named `column0`, `column1` and so on. */
function readColumns(fields: Record<string, string | undefined>): Columns {
  const columns: Columns = {};
  for (const [name, chosen = ""] of Object.entries(fields)) {
    const place = /^column(\d{1,3})$/.exec(name)?.[1];
    if (!place || !(Object.hasOwn(COLUMN_LABELS, chosen) || chosen.startsWith(METADATA_PREFIX))) continue;
    if (chosen in columns)
      throw invalidField(name, "Another column is already assigned to this field. Leave one of them out.");
    columns[chosen as Column] = Number(place);
  }
  return columns;
}

function readOptions(fields: Fields): ReadOptions {
  return {
    columns: readColumns(fields),
    encoding: fields.encoding || undefined,
    noHeader: Boolean(fields.noHeader),
  };
}

/** Both buttons submit the form of columns, so that Import takes what is on screen even if it was not previewed. */
export const importAction = staffAction("merchants.write", async (staff, fields) => {
  const options = readOptions(fields);
  if (!fields.start)
    return { goTo: `/merchants/import/${await previewAgain(staff, fields.id, options)}`, replace: true };
  const id = fields.column0 === undefined ? fields.id : await previewAsChosen(staff, fields.id, options);
  await startImport(staff, id);
  // Not awaited: the page shows the progress.
  runImport(id).catch((err: unknown) => log().warn({ err }, "an import stopped; the worker will resume it"));
  return id === fields.id ? undefined : { goTo: `/merchants/import/${id}`, replace: true };
});
