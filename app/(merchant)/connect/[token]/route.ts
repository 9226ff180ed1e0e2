import { merchantRoute, show } from "@/app/(merchant)/respond";
import { isPerson } from "@/lib/http/is-person";
import { openInvitation } from "@/lib/onboarding/flow/open-link";

export const GET = merchantRoute(async (request, { token }) =>
  show(request, await openInvitation(token, isPerson(request))),
);
