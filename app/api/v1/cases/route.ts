import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { listCases } from "@/lib/support/list-cases";

export const GET = apiRoute(OPERATIONS.listCases, ({ actor, query }) => listCases(actor, query));
