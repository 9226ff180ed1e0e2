import { merchantRoute, seeOther, show } from "@/app/(merchant)/respond";
import { flowCookie } from "@/lib/http/flow-cookie";
import { startAttempt } from "@/lib/onboarding/flow/start-attempt";
import { appLink } from "@/lib/platform/config";

export const POST = merchantRoute(async (request, { token }) => {
  const { secret, header } = flowCookie(request);
  const next = await startAttempt(token, secret);
  return typeof next === "string" ? seeOther(next, { "set-cookie": header }) : show(request, next);
});

/** Redirects to the invitation when a browser reopens this URL from its history. */
export const GET = merchantRoute((_, { token }) =>
  Promise.resolve(seeOther(appLink(`/connect/${encodeURIComponent(token)}`))),
);
