import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { createEndpoint, listEndpoints } from "@/lib/notifications/webhooks/webhook-endpoints";

export const GET = apiRoute(OPERATIONS.listWebhooks, async ({ actor }) => ({
  data: await listEndpoints(actor),
  nextCursor: null,
}));

export const POST = apiRoute(OPERATIONS.createWebhook, ({ actor, body }) => createEndpoint(actor, body));
