import { backToPage, merchantRoute } from "@/app/(merchant)/respond";
import { readBody } from "@/lib/http/api/read-json";
import { disconnectByLink } from "@/lib/onboarding/flow/manage-connection";

export const POST = merchantRoute(async (request, { token }) => {
  // The checkbox is required so that a mail scanner that submits the form cannot disconnect the merchant.
  if (new URLSearchParams(await readBody(request)).get("confirm") === "yes") await disconnectByLink(token);
  return backToPage(request);
});
