import { checkNow } from "@/lib/connections/refresh/check-now";
import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";

export const POST = apiRoute(OPERATIONS.checkNow, ({ actor, id }) => checkNow(actor, id));
