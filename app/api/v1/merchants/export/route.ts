import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { exportMerchants } from "@/lib/merchants/export-merchants";

export const GET = apiRoute(OPERATIONS.exportMerchants, ({ actor, query }) =>
  exportMerchants(actor, query, "program"),
);
