"use server";

import { redirect } from "next/navigation";
import { localPath } from "@/lib/domain/href";
import { parseInput } from "@/lib/domain/input";
import { currentClient, signIn, signOut } from "@/lib/http/staff/auth";
import { publicAction } from "@/lib/http/staff/form-action";
import { createFirstAdmin, firstAdminInput } from "@/lib/staff/first-admin";

export const signInAction = publicAction(async ({ email, password, next }) => {
  await signIn({ email, password });
  redirect(localPath(next));
});

export const signOutAction = publicAction(async () => {
  await signOut({ redirect: false });
  redirect("/sign-in");
});

export const setUpAction = publicAction(async (fields) => {
  const input = parseInput(firstAdminInput, fields);
  await createFirstAdmin(input, (await currentClient()).address);
  await signIn({ email: input.email, password: input.password });
  redirect("/overview");
});
