"use server";

import { redirect } from "next/navigation";
import { localPath } from "@/lib/domain/href";
import { parseInput } from "@/lib/domain/input";
import { signIn, signOut } from "@/lib/http/staff/auth";
import {
  currentClient,
  findStaff,
  redirectToSignIn,
  requireEnrollingStaff,
} from "@/lib/http/staff/current-staff";
import { publicAction } from "@/lib/http/staff/form-action";
import { rememberDevice } from "@/lib/http/staff/staff-cookies";
import { createFirstAdmin, firstAdminInput } from "@/lib/staff/first-admin";
import { forgotPassword } from "@/lib/staff/request-reset";
import { enrolSecondFactor } from "@/lib/staff/second-factor";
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

export const signInAction = publicAction(async ({ email, password, next }) => {
  await signIn("credentials", { email, password });
  await goOn(next);
});

export const codeAction = publicAction(async ({ code, next }) => {
  await signIn("code", { code });
  await goOn(next);
});

export const signInAgainAction = publicAction(async ({ currentPassword, code }) => {
  await requireEnrollingStaff();
  await signIn("again", { currentPassword, code });
  return { code: "signed_in" };
});

export const signOutAction = publicAction(async () => {
  await signOut({ redirect: false });
  redirect("/sign-in");
});

export const setUpAction = publicAction(async (fields) => {
  const input = parseInput(firstAdminInput, fields);
  await createFirstAdmin(input, (await currentClient()).address);
  await signInAfterLink(input.email, input.password);
});

export const joinAction = publicAction(async (fields) => {
  const input = parseInput(staffLinkInput, fields);
  await signInAfterLink(await redeemStaffLink(input, (await currentClient()).address), input.password);
});

export const forgotAction = publicAction(async (fields) => {
  await forgotPassword(
    parseInput(signInInput.pick({ email: true }), fields).email,
    (await currentClient()).address,
  );
  return { message: "If that address has an account, a reset link is on its way. It works for 30 minutes." };
});

export const enrolAction = publicAction(async ({ code = "", currentPassword = "" }) => ({
  recoveryCodes: await enrolSecondFactor(await requireEnrollingStaff(), code, currentPassword),
}));
