import { config } from "@/lib/platform/config";
import { parseObject, printable } from "./json";
import { readError } from "./read-error";
import type { CallTrace } from "./token-client";
import { postJson } from "./transport";

// Cybersource's sample app makes this same search with an OAuth token. It saves nothing.
const SEARCH = { save: false, query: "submitTimeUtc:[NOW/DAY-7DAYS TO NOW/DAY+1DAY}", offset: 0, limit: 1 };

/**
 * Searches the merchant's transactions. The reply holds shoppers' details, so only its status and error code are
 * returned.
 */
export async function tryToken(
  accessToken: string,
  clientCorrelationId: string,
): Promise<{ code: string | null; trace: CallTrace }> {
  const headers = {
    authorization: `Bearer ${accessToken}`,
    "v-c-client-correlation-id": clientCorrelationId,
  };
  const reply = await postJson(config().cybersource, "/tss/v2/searches", SEARCH, headers);
  if (!reply.answered)
    return {
      code: "cybersource_unreachable",
      trace: { httpStatus: null, clientCorrelationId, correlationId: null },
    };
  const correlationId = printable(String(reply.headers["v-c-correlation-id"] ?? ""), 200) || null;
  const code =
    reply.status >= 200 && reply.status < 300 ? null : readError(parseObject(reply.body), [accessToken]).code;
  return { code, trace: { httpStatus: reply.status, clientCorrelationId, correlationId } };
}
