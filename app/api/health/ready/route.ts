import { AppError } from "@/lib/domain/errors";
import { errorResponse, json } from "@/lib/http/api/respond";
import { databaseAnswers } from "@/lib/platform/postgres/readiness";

export async function GET(): Promise<Response> {
  if (await databaseAnswers()) return json({ status: "ok" });
  return errorResponse(new AppError(503, "database_unavailable", "The database is not answering."));
}
