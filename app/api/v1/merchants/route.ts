import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { listMerchants } from "@/lib/onboarding/list-merchants";
import { createMerchant } from "@/lib/onboarding/save-merchant";

export const GET = apiRoute(OPERATIONS.listMerchants, ({ actor, query }) => listMerchants(actor, query));

export const POST = apiRoute(OPERATIONS.createMerchant, ({ actor, body }) => createMerchant(actor, body));
