import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { createManageLink } from "@/lib/onboarding/invitations";

export const POST = apiRoute(OPERATIONS.createStatusLink, ({ actor, id, body }) =>
  createManageLink(actor, id, body),
);
