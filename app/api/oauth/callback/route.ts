import { merchantRoute, seeOther, show } from "@/app/(merchant)/respond";
import { browserSecrets } from "@/lib/http/flow-cookie";
import { afterCallback } from "@/lib/onboarding/flow/attempt-result";
import { handleCallback } from "@/lib/onboarding/flow/handle-callback";

export const GET = merchantRoute(async (request) => {
  const outcome = await handleCallback(request.nextUrl.searchParams, browserSecrets(request));
  return typeof outcome === "string" ? seeOther(await afterCallback(outcome)) : show(request, outcome, 401);
});
