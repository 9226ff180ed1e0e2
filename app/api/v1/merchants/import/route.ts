import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { importFile } from "@/lib/merchants/import/import-file";

export const POST = apiRoute(OPERATIONS.importMerchants, ({ actor, request, query }) =>
  importFile(actor, request, query),
);
