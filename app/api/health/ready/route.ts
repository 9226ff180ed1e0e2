import { errorResponse, json } from "@/lib/http/api/respond";
import { databaseState, databaseUnavailable } from "@/lib/platform/postgres/readiness";

/** A process on a read-only database stays ready, because it still serves valid tokens. */
export async function GET(): Promise<Response> {
  const status = await databaseState();
  return status === "down" ? errorResponse(databaseUnavailable()) : json({ status });
}
