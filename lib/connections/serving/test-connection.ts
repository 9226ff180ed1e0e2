import * as z from "zod";
import type { ProviderError } from "@/lib/cybersource/read-error";
import type { CallTrace } from "@/lib/cybersource/token-client";
import { tryToken } from "@/lib/cybersource/try-token";
import { isAppError } from "@/lib/domain/errors";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { db, newId } from "@/lib/platform/database";
import { refuseInStandby } from "@/lib/platform/standby";
import { refusal, validToken } from "./get-token";
import { loadTokenRow } from "./token-row";

export const testResult = z.object({
  ok: z.boolean(),
  httpStatus: z
    .number()
    .nullable()
    .describe(
      "The status that Cybersource returned. Null if it did not answer, or if there was no token to test.",
    ),
  code: z.string().nullable().describe("Null on success."),
  message: z.string(),
});

type TestResult = z.output<typeof testResult>;

const WORDS: Record<string, string> = {
  ACCESS_TOKEN_EXPIRED:
    "Cybersource says that the token has expired. Check this machine's clock, then choose Check now.",
  UNAUTHORIZED_PARTNER:
    "Cybersource refused the token. The merchant may have revoked access or lack the transactions scope, or an account may be inactive. Choose Check now to find out which.",
  cybersource_unreachable:
    "Cybersource could not be reached. An admin can find the cause under Settings, System check.",
};

function explain({ code, description }: ProviderError, httpStatus: number | null): string {
  const known = Object.hasOwn(WORDS, code) ? WORDS[code] : undefined;
  return (
    known ??
    `Cybersource answered the search with HTTP ${httpStatus} (${code})${description ? `: ${description}` : "."}`
  );
}

/** Gets the token as a token read would, and makes one harmless call with it. The call's outcome changes no status. */
export async function makeTestCall(
  actor: Actor,
  merchantId: string,
): Promise<TestResult & { trace?: CallTrace }> {
  authorize(actor, "merchants.check");
  await refuseInStandby();
  const row = await loadTokenRow(merchantId);
  if (row.version === null) throw refusal(row);
  const token = await validToken(row).catch((error: Error) =>
    isAppError(error) ? error : Promise.reject(error),
  );
  if (isAppError(token))
    return {
      ok: false,
      httpStatus: null,
      code: token.code,
      message: `There is no token to try. ${token.message}`,
    };
  const { error, trace } = await tryToken(token.accessToken, newId());
  const { httpStatus } = trace;
  const message = error
    ? explain(error, httpStatus)
    : "Cybersource accepted the token for a transaction search.";
  await recordEvent(db(), actor, {
    type: "merchant.tested",
    merchantId,
    trace,
    details: { description: message },
  });
  return { ok: !error, httpStatus, code: error?.code ?? null, message, trace };
}

export async function testConnection(actor: Actor, merchantId: string): Promise<TestResult> {
  const { ok, httpStatus, code, message } = await makeTestCall(actor, merchantId);
  return { ok, httpStatus, code, message };
}
