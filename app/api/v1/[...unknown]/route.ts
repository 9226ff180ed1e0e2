import { AppError } from "@/lib/domain/errors";
import { errorResponse } from "@/lib/http/api/respond";

function unknownRoute(): Response {
  return errorResponse(
    new AppError(404, "not_found", "There is no such route. /api/v1/openapi.json lists them."),
  );
}

export {
  unknownRoute as DELETE,
  unknownRoute as GET,
  unknownRoute as PATCH,
  unknownRoute as POST,
  unknownRoute as PUT,
};
