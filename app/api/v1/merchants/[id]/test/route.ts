import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { testConnection } from "@/lib/connections/serving/test-connection";

export const POST = apiRoute(OPERATIONS.testConnection, ({ actor, id }) => testConnection(actor, id));
