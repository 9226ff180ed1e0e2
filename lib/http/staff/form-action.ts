import { refresh } from "next/cache";
import { headers } from "next/headers";
import { redirect, RedirectType, unstable_rethrow } from "next/navigation";
import { parseObject } from "@/lib/cybersource/json";
import { editOf, type Edit, type Shown } from "@/lib/domain/edits";
import { AppError, isAppError } from "@/lib/domain/errors";
import { BUILD_ID, SENT_ALONG, type FormAction, type FormState } from "@/lib/domain/form-state";
import type { Permission } from "@/lib/domain/permissions";
import { authorizeOrRecord, recordOnce } from "@/lib/events/record-once";
import type { SignedInStaff } from "@/lib/staff/sessions";
import { toAppError } from "../api/respond";
import { REQUEST_ID_HEADER } from "../server/request-facts";
import { findStaff } from "./current-staff";
import { onlyOnce } from "./only-once";

/** The text fields of a form; `id` is "" when the form has none. */
export type Fields = Record<string, string> & { id: string };

/** A page to go to. It is returned and not thrown, so that a repeat of the form can be given it too. */
export interface GoTo {
  goTo: string;
  /** The present page is gone, so Back must not return to it. */
  replace?: boolean;
}

function fieldsOf(form: FormData): Fields {
  const texts = [...form].filter((entry): entry is [string, string] => typeof entry[1] === "string");
  return { id: "", ...Object.fromEntries(texts.filter(([name]) => !/^(\$ACTION|_)/.test(name))) };
}

/** Compares the values that were sent with those that the form showed. */
export function readEdit(form: FormData, given: Record<string, string | undefined>): Edit {
  const json = form.get(SENT_ALONG.seen);
  const texts = (values: object): Shown =>
    Object.fromEntries(Object.entries(values).filter(([, value]) => typeof value === "string"));
  return editOf(texts(parseObject(typeof json === "string" ? json : "") ?? {}), texts(given));
}

/** The form asks for a sign-in where it is, and then sends itself again. */
export const sessionEnded = (): AppError =>
  new AppError(401, "session_ended", "Your session has ended, so nothing was done. Sign in again.");

/** A server action that anybody may call. It turns a refusal into something that the form can show. */
export function publicAction(
  handle: (fields: Fields, form: FormData) => Promise<FormState | void>,
): FormAction {
  return async (_previous, form) => {
    try {
      return (await handle(fieldsOf(form), form)) ?? {};
    } catch (error) {
      unstable_rethrow(error);
      const { code, message, details } = await toAppError(error, (await headers()).get(REQUEST_ID_HEADER));
      return { code, error: message, fields: details.fields, seen: details.seen };
    }
  };
}

/** Refreshing a page of another build would reload it, and wipe the answer and any typed text. */
function refreshPage(form: FormData): void {
  if ((form.get(SENT_ALONG.build) ?? BUILD_ID) === BUILD_ID) refresh();
}

/** Every server action is a public endpoint, so each one checks the session and the permission first. */
export function staffAction(
  permission: Permission,
  handle: (staff: SignedInStaff, fields: Fields, form: FormData) => Promise<FormState | GoTo | void>,
): FormAction {
  return publicAction(async (fields, form) => {
    const staff = await findStaff();
    if (!staff) throw sessionEnded();
    await authorizeOrRecord(staff, permission);
    const outcome = await onlyOnce(form, staff.id, () => handle(staff, fields, form)).catch(
      async (error: unknown) => {
        if (isAppError(error) && error.code === "sign_in_again")
          await recordOnce(staff, "access.refused", `Needs a recent sign-in for ${permission}`);
        if (isAppError(error) && error.code === "changed_meanwhile") refreshPage(form);
        throw error;
      },
    );
    if (outcome && "goTo" in outcome)
      redirect(outcome.goTo, outcome.replace ? RedirectType.replace : RedirectType.push);
    refreshPage(form);
    return outcome;
  });
}
