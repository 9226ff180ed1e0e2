import { adoptToken } from "@/lib/connections/grants/adopt-token";
import { disconnect } from "@/lib/connections/disconnect";
import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";

export const PUT = apiRoute(OPERATIONS.adoptToken, ({ actor, id, body }) =>
  adoptToken(actor, id, body.refreshToken),
);

export const DELETE = apiRoute(OPERATIONS.disconnect, ({ actor, id }) => disconnect(actor, id));
