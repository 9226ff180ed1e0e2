"use server";

import { parseInput } from "@/lib/domain/input";
import { staffAction } from "@/lib/http/staff/form-action";
import { brandInput, saveBrand, splitScopes } from "@/lib/branding/save-brand";

export const saveBrandAction = staffAction("settings.manage", async (staff, fields, form) => {
  const scopes = splitScopes(form.getAll("scopes"));
  const file = form.get("logo");
  const logo = file instanceof File && file.size > 0 ? new Uint8Array(await file.arrayBuffer()) : undefined;
  await saveBrand(
    staff,
    parseInput(brandInput, { ...fields, scopes }),
    logo ?? (fields.removeLogo ? null : undefined),
  );
  return { message: "Saved. Merchants see this from now on." };
});
