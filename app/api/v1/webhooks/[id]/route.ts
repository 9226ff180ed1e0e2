import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { deleteEndpoint } from "@/lib/notifications/webhooks/webhook-endpoints";

export const DELETE = apiRoute(OPERATIONS.deleteWebhook, ({ actor, id }) => deleteEndpoint(actor, id));
