import { knownCode, PROVIDER_CODES } from "@/lib/domain/conditions";
import { config } from "@/lib/platform/config";
import { log } from "@/lib/platform/log";
import { runtime } from "@/lib/platform/runtime";
import { TOKEN_PATH } from "./endpoints";
import { printable } from "./json";
import { postForm, type Delivery } from "./transport";
import { clockDate, readRetryAfter } from "@/lib/domain/time";
import { readTokenReply, type TokenReply } from "./read-token-reply";

/** What Cybersource support needs to find a request. */
export interface CallTrace {
  httpStatus: number | null;
  clientCorrelationId: string;
  correlationId: string | null;
}

export type TokenResult = TokenReply & {
  trace: CallTrace;
  retryAfterMs: number;
  /** Cybersource may have acted on the request, and its answer was lost. */
  replyLost: boolean;
};

const CERTIFICATE_ALERT =
  /ALERT_(CERTIFICATE|BAD_CERTIFICATE|UNSUPPORTED_CERTIFICATE|UNKNOWN_CA|ACCESS_DENIED)/;

function interpret(delivery: Delivery, clientCorrelationId: string, secrets: string[]): TokenResult {
  if (!delivery.answered) {
    const rejected = CERTIFICATE_ALERT.test(delivery.reason);
    return {
      tokens: null,
      error: {
        code: rejected ? "certificate_rejected" : "cybersource_unreachable",
        description: delivery.reason,
      },
      trace: { httpStatus: null, clientCorrelationId, correlationId: null },
      retryAfterMs: 0,
      replyLost: delivery.mayHaveArrived && !rejected,
    };
  }
  const now = clockDate();
  const correlationId = printable(String(delivery.headers["v-c-correlation-id"] ?? ""), 200) || null;
  const reply = readTokenReply(delivery.body, now, secrets);
  // Without an error of Cybersource's own, a gateway may be answering for a call that went through.
  const unexplained = !reply.tokens && !PROVIDER_CODES.includes(reply.error.code);
  return {
    trace: { httpStatus: delivery.status, clientCorrelationId, correlationId },
    retryAfterMs: readRetryAfter(delivery.headers["retry-after"], now),
    replyLost: delivery.status === 504 || (unexplained && (delivery.status < 300 || delivery.status >= 500)),
    ...reply,
  };
}

/** Exchanges an authorization code or a refresh token for new tokens, which may use it up. */
export async function requestTokens(
  grant: "authorization_code" | "refresh_token",
  secret: string,
  correlationId: string,
): Promise<TokenResult> {
  const client = config().cybersource;
  const form = {
    grant_type: grant,
    [grant === "refresh_token" ? "refresh_token" : "code"]: secret,
    client_id: client.clientId,
    client_secret: client.clientSecret,
  };
  const stopTimer = runtime().metrics.cybersourceCalls.startTimer({ grant });
  const delivery = await postForm(client, TOKEN_PATH, form, { "v-c-client-correlation-id": correlationId });
  const result = interpret(delivery, correlationId, [secret, client.clientSecret]);
  stopTimer({ outcome: result.error ? knownCode(result.error.code) : "ok" });
  if (result.error) log().warn({ grant, ...result.error, ...result.trace }, "token call failed");
  return result;
}
