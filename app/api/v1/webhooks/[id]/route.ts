import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { deleteEndpoint, updateEndpoint } from "@/lib/notifications/webhooks/webhook-endpoints";

export const PATCH = apiRoute(OPERATIONS.updateWebhook, ({ actor, id, body }) =>
  updateEndpoint(actor, id, body),
);

export const DELETE = apiRoute(OPERATIONS.deleteWebhook, ({ actor, id }) => deleteEndpoint(actor, id));
