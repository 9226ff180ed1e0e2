import { randomBytes, randomUUID } from "node:crypto";
import { knownCode, PROVIDER_CODES } from "@/lib/domain/conditions";
import { clockDate, readRetryAfter } from "@/lib/domain/time";
import type { Application } from "@/lib/platform/applications";
import { config, type CybersourceConfig } from "@/lib/platform/config";
import { log } from "@/lib/platform/log";
import { runtime } from "@/lib/platform/runtime";
import { TOKEN_PATH } from "./endpoints";
import { printable } from "./json";
import { namesAnError, type Reading } from "./read-error";
import { readTokenReply, type TokenReply } from "./read-token-reply";
import { postForm, type Delivery } from "./transport";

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
  tlsVersion?: string | null;
};

export interface TokenRequest {
  application: Application;
  grant: "authorization_code" | "refresh_token";
  /** The code or the refresh token. */
  secret: string;
  correlationId: string;
}

type Answered = Extract<Delivery, { answered: true }>;

const CERTIFICATE_ALERT =
  /ALERT_(CERTIFICATE|BAD_CERTIFICATE|UNSUPPORTED_CERTIFICATE|UNKNOWN_CA|ACCESS_DENIED)/;

/** A gateway that checks the certificate after the handshake answers with a bare 403, or with another 4xx that says why. */
function isGatewayRefusal({ status, body }: Answered): boolean {
  if (status < 400 || status >= 500) return false;
  return /\b(client|SSL|TLS) certificate/i.test(body) || (status === 403 && !namesAnError(body));
}

function readAnswer(delivery: Answered, now: Date, reading: Reading): TokenReply {
  const reply = readTokenReply(delivery.body, now, reading);
  if (reply.tokens || PROVIDER_CODES.includes(reply.error.code) || !isGatewayRefusal(delivery)) return reply;
  const description = [`HTTP ${delivery.status} from a gateway`, reply.error.description]
    .filter(Boolean)
    .join(": ");
  return { tokens: null, error: { code: "certificate_rejected", description } };
}

function interpret(
  delivery: Delivery,
  request: TokenRequest,
  { refusalCodes }: CybersourceConfig,
): TokenResult {
  const { application, secret, correlationId: clientCorrelationId } = request;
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
  const reply = readAnswer(delivery, now, { secrets: [secret, application.clientSecret], refusalCodes });
  if (reply.tokens) reply.tokens.clientId = application.clientId;
  // Without an error of Cybersource's own, a gateway may be answering for a call that went through.
  const unexplained = !reply.tokens && !PROVIDER_CODES.includes(reply.error.code);
  return {
    trace: { httpStatus: delivery.status, clientCorrelationId, correlationId },
    retryAfterMs: readRetryAfter(delivery.headers["retry-after"], now),
    replyLost: delivery.status === 504 || (unexplained && (delivery.status < 300 || delivery.status >= 500)),
    tlsVersion: delivery.tlsVersion,
    ...reply,
  };
}

function post(
  client: CybersourceConfig,
  request: TokenRequest,
  purpose: "grant" | "check",
): Promise<Delivery> {
  const { application, grant, secret, correlationId } = request;
  const form = {
    grant_type: grant,
    [grant === "refresh_token" ? "refresh_token" : "code"]: secret,
    client_id: application.clientId,
    client_secret: application.clientSecret,
  };
  return postForm(client, TOKEN_PATH, form, { "v-c-client-correlation-id": correlationId }, purpose);
}

/** Exchanges an authorization code or a refresh token for new tokens, which may use it up. */
export async function requestTokens(request: TokenRequest): Promise<TokenResult> {
  const client = config().cybersource;
  const { grant, application } = request;
  const stopTimer = runtime().metrics.cybersourceCalls.startTimer({ grant });
  const result = interpret(await post(client, request, "grant"), request, client);
  stopTimer({ outcome: result.error ? knownCode(result.error.code) : "ok" });
  if (result.error)
    log().warn(
      { grant, clientId: application.clientId, ...result.error, ...result.trace },
      "token call failed",
    );
  return result;
}

/** Tries the certificate, client ID and secret with a code that nobody was given. It spends nothing, and needs no runtime. */
export async function exchangeMadeUpCode(
  client: CybersourceConfig,
  application: Application,
): Promise<{ delivery: Delivery; result: TokenResult }> {
  const secret = randomBytes(24).toString("base64url");
  const request = { application, grant: "authorization_code", secret, correlationId: randomUUID() } as const;
  const delivery = await post(client, request, "check");
  return { delivery, result: interpret(delivery, request, client) };
}
