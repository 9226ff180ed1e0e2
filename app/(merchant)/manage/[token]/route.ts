import { merchantRoute, show } from "@/app/(merchant)/respond";
import { openManageLink } from "@/lib/onboarding/flow/manage-connection";

export const GET = merchantRoute(async (request, { token }) => show(request, await openManageLink(token)));
