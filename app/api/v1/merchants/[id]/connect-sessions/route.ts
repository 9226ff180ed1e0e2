import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { createConnectSession } from "@/lib/onboarding/connect-sessions";

export const POST = apiRoute(OPERATIONS.createConnectSession, ({ actor, id, body }) =>
  createConnectSession(actor, id, body),
);
