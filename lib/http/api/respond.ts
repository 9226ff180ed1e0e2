import { AppError, isAppError } from "@/lib/domain/errors";
import { SECOND } from "@/lib/domain/time";
import { log } from "@/lib/platform/log";
import { databaseState, databaseUnavailable } from "@/lib/platform/postgres/readiness";
import { runtime } from "@/lib/platform/runtime";

export const JSON_HEADERS = { "content-type": "application/json", "cache-control": "no-store" };

export function json(body: unknown, status = 200, headers: Record<string, string> = {}): Response {
  return new Response(JSON.stringify(body), {
    status,
    headers: { ...JSON_HEADERS, ...headers },
  });
}

/** Logs an error that nobody expected, and turns it into one that is safe to show. */
export async function toAppError(error: unknown, requestId: string | null): Promise<AppError> {
  if (isAppError(error)) return error;
  log().error({ err: error, requestId }, "request failed");
  const state = await databaseState();
  if (state === "read_only") {
    const message = "The database is read-only, so nothing can be changed or refreshed. Try again shortly.";
    return new AppError(503, "database_read_only", message, { retryAfterSeconds: 5 });
  }
  if (state === "down" || Date.now() - runtime().databaseHealth.troubleAt < SECOND)
    return databaseUnavailable();
  return new AppError(
    500,
    "internal_error",
    `Something went wrong. The log has it under request ${requestId}.`,
  );
}

export function errorResponse({ status, code, message, details }: AppError): Response {
  return json({ error: { code, message } }, status, {
    ...(details.retryAfterSeconds ? { "retry-after": String(details.retryAfterSeconds) } : {}),
    ...(status === 401 ? { "www-authenticate": "Bearer" } : {}),
  });
}
