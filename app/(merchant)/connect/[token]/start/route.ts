import { backToPage, merchantRoute, seeOther, show } from "@/app/(merchant)/respond";
import { flowCookie } from "@/lib/http/flow-cookie";
import { startAttempt } from "@/lib/onboarding/flow/start-attempt";

export const POST = merchantRoute(async (request, { token }) => {
  const { secret, header } = flowCookie(request);
  const next = await startAttempt(token, secret);
  return typeof next === "string" ? seeOther(next, { "set-cookie": header }) : show(request, next);
});

export const GET = merchantRoute(backToPage);
