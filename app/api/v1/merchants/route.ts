import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { listMerchants } from "@/lib/merchants/list-merchants";
import { createMerchant } from "@/lib/merchants/save-merchant";

export const GET = apiRoute(OPERATIONS.listMerchants, ({ actor, query }) => listMerchants(actor, query));

export const POST = apiRoute(OPERATIONS.createMerchant, ({ actor, body }) => createMerchant(actor, body));
