import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { readFeed } from "@/lib/events/read-feed";

export const GET = apiRoute(OPERATIONS.readFeed, ({ actor, query }) => readFeed(actor, query));
