import { refresh } from "next/cache";
import { headers } from "next/headers";
import { unstable_rethrow } from "next/navigation";
import { isAppError } from "@/lib/domain/errors";
import type { FormAction, FormState } from "@/lib/domain/form-state";
import type { Permission } from "@/lib/domain/permissions";
import { authorizeOrRecord, recordOnce } from "@/lib/events/record-once";
import type { SignedInStaff } from "@/lib/staff/sessions";
import { toAppError } from "../api/respond";
import { REQUEST_ID_HEADER } from "../server/request-facts";
import { findStaff, redirectToSignIn } from "./current-staff";

/** The text fields of a form; `id` is "" when the form has none. */
export type Fields = Record<string, string> & { id: string };

type Outcome = Promise<FormState | void>;

function fieldsOf(form: FormData): Fields {
  const texts = [...form].filter((entry): entry is [string, string] => typeof entry[1] === "string");
  return { id: "", ...Object.fromEntries(texts.filter(([name]) => !name.startsWith("$ACTION"))) };
}

/** A server action that anybody may call. It turns a refusal into something that the form can show. */
export function publicAction(handle: (fields: Fields, form: FormData) => Outcome): FormAction {
  return async (_previous, form) => {
    try {
      return (await handle(fieldsOf(form), form)) ?? {};
    } catch (error) {
      unstable_rethrow(error);
      const { code, message, details } = await toAppError(error, (await headers()).get(REQUEST_ID_HEADER));
      return { code, error: message, fields: details.fields };
    }
  };
}

/** Every server action is a public endpoint, so each one checks the session and the permission first. */
export function staffAction(
  permission: Permission,
  handle: (staff: SignedInStaff, fields: Fields, form: FormData) => Outcome,
): FormAction {
  return publicAction(async (fields, form) => {
    const staff = (await findStaff()) ?? (await redirectToSignIn());
    await authorizeOrRecord(staff, permission);
    const state = await handle(staff, fields, form).catch(async (error: unknown) => {
      if (isAppError(error) && error.code === "sign_in_again")
        await recordOnce(staff, "access.refused", `Needs a recent sign-in for ${permission}`);
      throw error;
    });
    refresh();
    return state;
  });
}
