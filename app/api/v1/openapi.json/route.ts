import { openApiDocument } from "@/lib/http/api/openapi";
import { json } from "@/lib/http/api/respond";
import { config } from "@/lib/platform/config";

export function GET(): Response {
  return json(openApiDocument(config().appUrl));
}
