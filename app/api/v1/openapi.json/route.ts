import { openApiDocument } from "@/lib/http/api/openapi";
import { json } from "@/lib/http/api/respond";

export function GET(): Response {
  return json(openApiDocument());
}
