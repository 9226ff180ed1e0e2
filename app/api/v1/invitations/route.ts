import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { startMailing } from "@/lib/merchants/bulk/mailings";

export const POST = apiRoute(
  OPERATIONS.sendInvitations,
  async ({ actor, query, body }) => (await startMailing(actor, { filter: query }, body.message)).plan,
);
