import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { createInvitation, withdrawInvitation } from "@/lib/onboarding/invitations";

export const POST = apiRoute(OPERATIONS.createInvitation, ({ actor, id, body }) =>
  createInvitation(actor, id, body),
);

export const DELETE = apiRoute(OPERATIONS.withdrawInvitation, ({ actor, id }) =>
  withdrawInvitation(actor, id),
);
