"use server";

import { checkNow } from "@/lib/connections/refresh/check-now";
import { disconnect } from "@/lib/connections/disconnect";
import { testConnection } from "@/lib/connections/serving/test-connection";
import { conditionInfo } from "@/lib/domain/conditions";
import type { Edit } from "@/lib/domain/edits";
import { invalidField } from "@/lib/domain/errors";
import { SENT_ALONG } from "@/lib/domain/form-state";
import { parseInput } from "@/lib/domain/input";
import { mailingInput } from "@/lib/domain/mail";
import { EDITED_FIELDS, merchantInput } from "@/lib/domain/merchant";
import { tidy } from "@/lib/domain/tidy";
import { fromNow, SECOND } from "@/lib/domain/time";
import { readEdit, staffAction } from "@/lib/http/staff/form-action";
import { addSampleMerchants } from "@/samples/add-sample-merchants";
import { checkMany } from "@/lib/merchants/bulk/check-many";
import { startMailing } from "@/lib/merchants/bulk/mailings";
import { readSelection } from "@/lib/merchants/bulk/selection";
import { deleteMerchant } from "@/lib/merchants/delete-merchant";
import {
  createInvitation,
  createManageLink,
  emailInvitation,
  withdrawInvitation,
} from "@/lib/onboarding/invitations";
import { createMerchant, updateMerchant } from "@/lib/merchants/save-merchant";
import { markTold } from "@/lib/support/work-case";

const merchantForm = merchantInput.strip();

export const addMerchantAction = staffAction("merchants.write", async (staff, fields) => {
  const [input, sendEmail] = [parseInput(merchantForm, fields), Boolean(fields.sendEmail)];
  if (sendEmail && !input.email) throw invalidField("email", "Enter the address to send the link to.");
  const { id } = await createMerchant(staff, input);
  await createInvitation(staff, id, { sendEmail });
  return { goTo: `/merchants/${id}` };
});

export const editMerchantAction = staffAction("merchants.write", async (staff, fields, form) => {
  const edit = readEdit(form, Object.fromEntries(EDITED_FIELDS.map((field) => [field, fields[field]])));
  const { id } = await updateMerchant(
    staff,
    fields.id,
    parseInput(merchantForm.partial(), edit.touched),
    edit,
  );
  return { goTo: `/merchants/${id}` };
});

export const addSamplesAction = staffAction("merchants.write", async (staff) => {
  await addSampleMerchants(staff);
  return { message: "Sample merchants added." };
});

export const newLinkAction = staffAction("merchants.invite", async (staff, { id, sendEmail, seenLink }) => {
  await createInvitation(staff, id, { sendEmail: Boolean(sendEmail) }, seenLink);
  return {
    message: sendEmail ? "A new link is on its way to the merchant." : "A new link is ready to copy.",
  };
});

export const emailLinkAction = staffAction("merchants.invite", async (staff, { id }) => {
  await emailInvitation(staff, id);
  return { message: "The link is on its way to the merchant." };
});

export const withdrawLinkAction = staffAction("merchants.invite", async (staff, { id, seenLink }) => {
  await withdrawInvitation(staff, id, seenLink);
  return { message: "The link no longer works." };
});

export const statusLinkAction = staffAction("merchants.invite", async (staff, { id, sendEmail }) => {
  await createManageLink(staff, id, { sendEmail: Boolean(sendEmail) });
  return {
    message: `${sendEmail ? "A status link is on its way" : "A status link is ready to copy under More"}. With it, the merchant can see and end the connection.`,
  };
});

export const markToldAction = staffAction("cases.work", async (staff, { id }) => {
  await markTold(staff, id);
  return { message: "Noted that the merchant has been told." };
});

export const checkNowAction = staffAction("merchants.check", async (staff, { id }) => {
  const asked = fromNow(-SECOND).toISOString();
  const { status, condition, lastRefreshedAt } = await checkNow(staff, id);
  if (status === "active" && (lastRefreshedAt ?? "") < asked)
    return {
      error: "Cybersource has not answered yet. Its reply is stored when it comes.",
    };
  if (status === "active" || !condition) return { message: "Checked: the connection works." };
  return { error: `Checked: ${conditionInfo(condition.code).title}.` };
});

export const testCallAction = staffAction("merchants.check", async (staff, { id }) => {
  const { ok, message } = await testConnection(staff, id);
  return ok ? { message } : { error: message };
});

export const setMetadataAction = staffAction(
  "merchants.write",
  async (staff, { id, key = "", value = null }, form) => {
    const [name, text] = [value === null ? key : tidy(key), value && tidy(value)];
    const { metadata } = parseInput(merchantForm.pick({ metadata: true }), { metadata: { [name]: text } });
    // The page shows every key, so one that it did not show was seen as missing.
    const { seen } = readEdit(form, {});
    const before = Object.hasOwn(seen, name) ? seen[name] : form.has(SENT_ALONG.seen) ? "" : undefined;
    const edit: Edit = {
      seen: before === undefined ? {} : { metadata: before },
      touched: { metadata: text ?? "" },
    };
    await updateMerchant(staff, id, { metadata }, edit);
    return { message: value === null ? "Removed." : "Saved." };
  },
);

export const checkManyAction = staffAction("merchants.check", async (staff, _, form) => {
  const count = await checkMany(staff, readSelection(form));
  return {
    message:
      count > 0
        ? `Checks queued: ${count.toLocaleString("en")}. The list updates as they run.`
        : "None of these merchants is connected, so there is nothing to check.",
  };
});

export const sendInvitationsAction = staffAction(
  "merchants.invite",
  async (staff, { message, seenPlan }, form) => {
    const { id } = await startMailing(
      staff,
      readSelection(form),
      parseInput(mailingInput, { message }).message,
      seenPlan,
    );
    return { goTo: `/merchants/mailings/${id}` };
  },
);

export const disconnectAction = staffAction("merchants.disconnect", async (staff, { id }) => {
  await disconnect(staff, id);
  return { message: "Disconnected. Gangway's copy of the tokens is erased." };
});

export const deleteMerchantAction = staffAction("merchants.delete", async (staff, { id }) => {
  await deleteMerchant(staff, id);
  return { goTo: "/merchants", replace: true };
});
