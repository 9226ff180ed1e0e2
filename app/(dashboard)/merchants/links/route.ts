import { readBody } from "@/lib/http/api/read-json";
import { staffRoute } from "@/lib/http/staff/staff-route";
import { inviteMany } from "@/lib/merchants/bulk/invite-many";
import { readSelection } from "@/lib/merchants/bulk/selection";

export const POST = staffRoute("merchants.invite", async (staff, request) => {
  const form = new URLSearchParams(await readBody(request));
  return inviteMany(staff, readSelection(form), form.has("sendEmail"));
});
