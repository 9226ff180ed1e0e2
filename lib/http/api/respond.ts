import { AppError, isAppError } from "@/lib/domain/errors";
import { log } from "@/lib/platform/log";
import { databaseAnswers } from "@/lib/platform/postgres/readiness";
import { REQUEST_ID_HEADER } from "../server/request-facts";

export const JSON_HEADERS = { "content-type": "application/json", "cache-control": "no-store" };

export function json(body: unknown, status = 200, headers: Record<string, string> = {}): Response {
  return new Response(JSON.stringify(body), {
    status,
    headers: { ...JSON_HEADERS, ...headers },
  });
}

/** Logs an error that nobody expected, and turns it into one that is safe to show. */
export async function toAppError(error: unknown, headers: Headers): Promise<AppError> {
  if (isAppError(error)) return error;
  const requestId = headers.get(REQUEST_ID_HEADER);
  log().error({ err: error, requestId }, "request failed");
  if (await databaseAnswers())
    return new AppError(
      500,
      "internal_error",
      `Something went wrong. The log has it under request ${requestId}.`,
    );
  return new AppError(503, "database_unavailable", "The database is not answering. Try again shortly.", {
    retryAfterSeconds: 2,
  });
}

export function errorResponse({ status, code, message, details }: AppError): Response {
  return json({ error: { code, message } }, status, {
    ...(details.retryAfterSeconds ? { "retry-after": String(details.retryAfterSeconds) } : {}),
    ...(status === 401 ? { "www-authenticate": "Bearer" } : {}),
  });
}
