"use server";

import { seenAfter } from "@/lib/domain/edits";
import type { FormState } from "@/lib/domain/form-state";
import { parseInput } from "@/lib/domain/input";
import { mailMode } from "@/lib/events/queue-mail";
import { readEdit, staffAction } from "@/lib/http/staff/form-action";
import { savePolicy, showPolicy } from "@/lib/staff/policy";
import {
  changeRole,
  disableStaff,
  disableUnusedAccounts,
  enableStaff,
  inviteStaff,
  resetPassword,
  resetSecondFactor,
  roleInput,
  signOutStaff,
  staffInvitation,
  unlockStaff,
  withdrawStaffInvitation,
} from "@/lib/staff/team";

function showLink(secret: string): FormState {
  const message = {
    smtp: "The one-time link is on its way by mail. It is shown here once, in case the mail does not arrive.",
    inbox: "The one-time link is in the simulator inbox. It is also shown here, once.",
    off: "Copy this one-time link and pass it on. It is not shown again.",
  }[mailMode()];
  return { secret, message };
}

export const inviteStaffAction = staffAction("staff.manage", async (staff, fields) =>
  showLink(await inviteStaff(staff, parseInput(staffInvitation, fields))),
);

export const resetPasswordAction = staffAction("staff.manage", async (staff, { id }) => {
  const link = await resetPassword(staff, id);
  return link
    ? showLink(link)
    : { message: "The password is removed. After you enable the account, reset it again for a link." };
});

export const changeRoleAction = staffAction("staff.manage", async (staff, fields) => {
  await changeRole(staff, fields.id, parseInput(roleInput, fields).role);
  return { message: "Role changed." };
});

export const disableStaffAction = staffAction("staff.manage", async (staff, { id }) => {
  await disableStaff(staff, id);
  return { message: "Account disabled." };
});

export const enableStaffAction = staffAction("staff.manage", async (staff, { id }) => {
  await enableStaff(staff, id);
  return { message: "Account enabled." };
});

export const unlockStaffAction = staffAction("staff.manage", async (staff, { id }) => {
  await unlockStaff(staff, id);
  return { message: "Account unlocked." };
});

export const signOutStaffAction = staffAction("staff.manage", async (staff, { id }) => {
  await signOutStaff(staff, id);
  return { message: "Their sessions have ended." };
});

export const withdrawStaffAction = staffAction("staff.manage", async (staff, { id }) => {
  await withdrawStaffInvitation(staff, id);
  return { message: "Invitation withdrawn." };
});

export const resetSecondFactorAction = staffAction("staff.manage", async (staff, { id }) => {
  await resetSecondFactor(staff, id);
  return { message: "Second factor removed." };
});

export const savePolicyAction = staffAction("staff.manage", async (staff, fields, form) => {
  const edit = readEdit(form, showPolicy(fields));
  const saved = showPolicy(await savePolicy(staff, edit));
  await disableUnusedAccounts();
  // The box for the second factor is drawn afresh when it changes, because the limits of PCI DSS can tick it.
  const seen = { ...seenAfter(edit, saved), totpRequired: saved.totpRequired ?? "" };
  return { message: "Saved. The change applies to everybody from their next request.", seen };
});
