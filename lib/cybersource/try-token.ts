import { config } from "@/lib/platform/config";
import { asObject, parseObject, printable, type JsonObject } from "./json";
import { readDocumentedError, redact, type ProviderError } from "./read-error";
import type { CallTrace } from "./token-client";
import { postJson } from "./transport";

// Cybersource's sample app makes this same search with an OAuth token. It saves nothing.
const SEARCH = { save: false, query: "submitTimeUtc:[NOW/DAY-7DAYS TO NOW/DAY+1DAY}", offset: 0, limit: 1 };

/** The gateway refuses a token in the token endpoint's shapes. The API behind it uses `{status, reason, message}`. */
function readApiError(body: JsonObject | null, accessToken: string): ProviderError {
  const gateway = readDocumentedError(body, [accessToken]);
  if (gateway) return gateway;
  const { status, reason, code, message } = { ...body, ...asObject(body?.errorInformation) };
  const named = [reason, status, code].find(
    (text) => typeof text === "string" && /^[A-Z_]{1,64}$/.test(text),
  );
  return {
    code: (named as string | undefined) ?? "unexpected_reply",
    description: typeof message === "string" ? redact(message, [accessToken]) : null,
  };
}

/** Searches the merchant's transactions. The reply holds shoppers' details, so only its status and error are returned. */
export async function tryToken(
  accessToken: string,
  clientCorrelationId: string,
): Promise<{ error: ProviderError | null; trace: CallTrace }> {
  const headers = {
    authorization: `Bearer ${accessToken}`,
    "v-c-client-correlation-id": clientCorrelationId,
  };
  const reply = await postJson(config().cybersource, "/tss/v2/searches", SEARCH, headers);
  if (!reply.answered)
    return {
      error: { code: "cybersource_unreachable", description: null },
      trace: { httpStatus: null, clientCorrelationId, correlationId: null },
    };
  const correlationId = printable(String(reply.headers["v-c-correlation-id"] ?? ""), 200) || null;
  const error =
    reply.status >= 200 && reply.status < 300 ? null : readApiError(parseObject(reply.body), accessToken);
  return { error, trace: { httpStatus: reply.status, clientCorrelationId, correlationId } };
}
