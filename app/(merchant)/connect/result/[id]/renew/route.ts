import { backToPage, browserLocale, merchantRoute, show } from "@/app/(merchant)/respond";
import { renewByAttempt } from "@/lib/onboarding/flow/next-link";

export const POST = merchantRoute(async (request, { id }) => {
  const screen = await renewByAttempt(id, browserLocale(request));
  return screen ? show(request, screen) : backToPage(request);
});

export const GET = merchantRoute(backToPage);
