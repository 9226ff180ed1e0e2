"use server";

import { parseInput } from "@/lib/domain/input";
import { staffAction } from "@/lib/http/staff/form-action";
import { changePassword, endOwnSessions, passwordChange } from "@/lib/staff/account";
import { removeOwnSecondFactor } from "@/lib/staff/second-factor";

export const changePasswordAction = staffAction("account.manage", async (staff, fields) => {
  await changePassword(staff, parseInput(passwordChange, fields));
  return { message: "Password changed. Your other sessions have ended." };
});

export const removeSecondFactorAction = staffAction("account.manage", (staff, { currentPassword = "" }) =>
  removeOwnSecondFactor(staff, currentPassword),
);

export const endSessionsAction = staffAction("account.manage", async (staff, { id }) => {
  await endOwnSessions(staff, id);
  return { message: id ? "That session has ended." : "Your other sessions have ended." };
});
