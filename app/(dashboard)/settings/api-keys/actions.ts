"use server";

import { parseInput } from "@/lib/domain/input";
import { staffAction } from "@/lib/http/staff/form-action";
import { apiKeyInput, createApiKey, revokeApiKey } from "@/lib/staff/keys/api-keys";

export const createKeyAction = staffAction("keys.manage", async (staff, fields, form) => {
  const secret = await createApiKey(
    staff,
    parseInput(apiKeyInput, { ...fields, scopes: form.getAll("scopes") }),
  );
  return { secret, message: "Copy the key now. It is not shown again." };
});

export const revokeKeyAction = staffAction("keys.manage", async (staff, { id }) => {
  await revokeApiKey(staff, id);
  return { message: "The key no longer works." };
});
