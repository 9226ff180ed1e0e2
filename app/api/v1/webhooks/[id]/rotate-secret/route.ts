import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { rotateSecret } from "@/lib/notifications/webhooks/webhook-endpoints";

export const POST = apiRoute(OPERATIONS.rotateWebhookSecret, ({ actor, id }) => rotateSecret(actor, id));
