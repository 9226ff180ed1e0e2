import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { deleteMerchant } from "@/lib/merchants/delete-merchant";
import { getMerchant } from "@/lib/merchants/get-merchant";
import { updateMerchant } from "@/lib/merchants/save-merchant";

export const GET = apiRoute(OPERATIONS.getMerchant, ({ actor, id }) => getMerchant(actor, id));

export const PATCH = apiRoute(OPERATIONS.updateMerchant, ({ actor, id, body }) =>
  updateMerchant(actor, id, body),
);

export const DELETE = apiRoute(OPERATIONS.deleteMerchant, ({ actor, id }) => deleteMerchant(actor, id));
