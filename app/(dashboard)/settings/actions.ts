"use server";

import { brandInput, saveBrand, splitScopes } from "@/lib/branding/save-brand";
import { seenAfter, showList } from "@/lib/domain/edits";
import { parseInput } from "@/lib/domain/input";
import { readEdit, staffAction } from "@/lib/http/staff/form-action";
import { resumeSending } from "@/lib/notifications/mail/sender";

export const saveBrandAction = staffAction("settings.manage", async (staff, fields, form) => {
  const file = form.get("logo");
  const upload = file instanceof File && file.size > 0 ? file : undefined;
  const { name, color, supportContact, removeLogo } = fields;
  const scopes = showList(splitScopes(form.getAll("scopes")));
  const edit = readEdit(form, {
    name,
    color,
    supportContact,
    scopes,
    logo: upload?.name ?? (removeLogo ? "" : undefined),
  });
  const { touched } = edit;
  const input = parseInput(brandInput.partial(), {
    ...touched,
    scopes: "scopes" in touched ? splitScopes([scopes]) : undefined,
  });
  const logo = upload ? new Uint8Array(await upload.arrayBuffer()) : removeLogo ? null : undefined;
  const saved = await saveBrand(staff, { ...input, logo }, edit);
  return { message: "Saved. Merchants see this from now on.", seen: seenAfter(edit, saved) };
});

export const resumeMailAction = staffAction("settings.manage", async (staff) => {
  await resumeSending(staff);
  return { message: "Resumed. If the mail server still refuses, sending pauses again." };
});
