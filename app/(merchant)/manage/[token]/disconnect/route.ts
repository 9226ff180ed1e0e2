import { merchantRoute, seeOther } from "@/app/(merchant)/respond";
import { readBody } from "@/lib/http/api/read-json";
import { disconnectByLink } from "@/lib/onboarding/flow/manage-connection";
import { appLink } from "@/lib/platform/config";

export const POST = merchantRoute(async (request, { token }) => {
  // A mail scanner that posts the form leaves the box unticked.
  if (new URLSearchParams(await readBody(request)).get("confirm") === "yes") await disconnectByLink(token);
  return seeOther(appLink(`/manage/${encodeURIComponent(token)}`));
});
