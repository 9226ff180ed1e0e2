import { getToken } from "@/lib/connections/serving/get-token";
import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";

export const POST = apiRoute(OPERATIONS.getToken, ({ actor, id, body }) => getToken(actor, id, body));
