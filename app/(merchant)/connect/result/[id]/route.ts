import { merchantRoute, seeOther, show } from "@/app/(merchant)/respond";
import { browserSecrets } from "@/lib/http/flow-cookie";
import { attemptResult } from "@/lib/onboarding/flow/attempt-result";

export const GET = merchantRoute(async (request, { id }) => {
  const result = await attemptResult(id, browserSecrets(request));
  return typeof result === "string" ? seeOther(result) : show(request, result);
});
