import { backToPage, browserLocale, merchantRoute, show } from "@/app/(merchant)/respond";
import { renewByLink } from "@/lib/onboarding/flow/next-link";

export const POST = merchantRoute(async (request, { token }) => {
  const screen = await renewByLink(token, browserLocale(request));
  return screen ? show(request, screen) : backToPage(request);
});

export const GET = merchantRoute(backToPage);
