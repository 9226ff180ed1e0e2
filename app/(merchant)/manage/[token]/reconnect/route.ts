import { backToPage, merchantRoute, seeOther } from "@/app/(merchant)/respond";
import { reconnectByLink } from "@/lib/onboarding/flow/manage-connection";

export const POST = merchantRoute(async (request, { token }) => {
  const link = await reconnectByLink(token);
  return link ? seeOther(link) : backToPage(request);
});
