import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { importFile } from "@/lib/merchants/import/run-import";

export const POST = apiRoute(OPERATIONS.importMerchants, ({ actor, request, query }) =>
  importFile(actor, request, query.dryRun),
);
