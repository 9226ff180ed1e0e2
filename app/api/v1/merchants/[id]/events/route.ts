import { listEvents } from "@/lib/events/list-events";
import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";

export const GET = apiRoute(OPERATIONS.listEvents, ({ actor, id, query }) => listEvents(actor, id, query));
