"use server";

import { refresh } from "next/cache";
import { redirect } from "next/navigation";
import { isAppError } from "@/lib/domain/errors";
import { localPath } from "@/lib/domain/href";
import { parseInput } from "@/lib/domain/input";
import { signIn, signOut } from "@/lib/http/staff/auth";
import { currentClient, findAnySession, findStaff, redirectToSignIn } from "@/lib/http/staff/current-staff";
import { publicAction, sessionEnded } from "@/lib/http/staff/form-action";
import { onlyOnce } from "@/lib/http/staff/only-once";
import { rememberDevice } from "@/lib/http/staff/staff-cookies";
import { createFirstAdmin, firstAdminInput } from "@/lib/staff/first-admin";
import { forgotPassword } from "@/lib/staff/request-reset";
import { enrolSecondFactor } from "@/lib/staff/second-factor";
import type { SignedInStaff } from "@/lib/staff/sessions";
import { signInInput } from "@/lib/staff/sign-in";
import { redeemStaffLink, staffLinkInput } from "@/lib/staff/redeem-staff-link";

async function goOn(next?: string): Promise<never> {
  return (await findStaff()) ? redirect(localPath(next)) : redirectToSignIn(localPath(next));
}

/**
 * Marks the browser as known first, so that other people's failed sign-ins cannot rate-limit the link's
 * holder.
 */
async function signInAfterLink(email: string, password: string): Promise<never> {
  await rememberDevice(email);
  await signIn("credentials", { email, password });
  return goOn();
}

/** A session that must still set up a second factor may take these steps too. */
async function enrollingStaff(): Promise<SignedInStaff> {
  const staff = await findAnySession();
  if (!staff || staff.owes === "code") throw sessionEnded();
  return staff;
}

export const signInAction = publicAction(async ({ email, password, next }) => {
  await signIn("credentials", { email, password });
  await goOn(next);
});

export const codeAction = publicAction(async ({ code, next }) => {
  await signIn("code", { code });
  await goOn(next);
});

export const signInAgainAction = publicAction(async ({ currentPassword, code }) => {
  await enrollingStaff();
  await signIn("again", { currentPassword, code });
  return { code: "signed_in" };
});

export const signOutAction = publicAction(async () => {
  await signOut({ redirect: false });
  redirect("/sign-in");
});

export const setUpAction = publicAction(async (fields, form) => {
  const [input, { address }] = [parseInput(firstAdminInput, fields), await currentClient()];
  await onlyOnce(form, "set up", async () => void (await createFirstAdmin(input, address)));
  await signInAfterLink(input.email, input.password);
});

export const joinAction = publicAction(async (fields, form) => {
  const [input, { address }] = [parseInput(staffLinkInput, fields), await currentClient()];
  await signInAfterLink(await onlyOnce(form, "join", () => redeemStaffLink(input, address)), input.password);
});

export const forgotAction = publicAction(async (fields, form) => {
  const [{ email }, { address }] = [
    parseInput(signInInput.pick({ email: true }), fields),
    await currentClient(),
  ];
  await onlyOnce(form, "forgot", () => forgotPassword(email, address));
  return { message: "If that address has an account, a reset link is on its way. It works for 30 minutes." };
});

export const enrolAction = publicAction(async ({ code = "", currentPassword = "" }, form) => {
  const staff = await enrollingStaff();
  return {
    recoveryCodes: await onlyOnce(form, staff.id, () =>
      enrolSecondFactor(staff, code, currentPassword),
    ).catch((error: unknown) => {
      if (isAppError(error) && error.code === "new_key") refresh();
      throw error;
    }),
  };
});
