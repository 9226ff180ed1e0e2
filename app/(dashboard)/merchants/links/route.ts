import { readBody } from "@/lib/http/api/read-json";
import { staffRoute } from "@/lib/http/staff/staff-route";
import { downloadLinks } from "@/lib/merchants/bulk/download-links";
import { readSelection } from "@/lib/merchants/bulk/selection";

export const POST = staffRoute("merchants.invite", async (staff, request) => {
  const form = new URLSearchParams(await readBody(request));
  return downloadLinks(staff, readSelection(form));
});
