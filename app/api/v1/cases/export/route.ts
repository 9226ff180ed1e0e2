import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { exportCases } from "@/lib/support/export-cases";

export const GET = apiRoute(OPERATIONS.exportCases, ({ actor, query }) =>
  exportCases(actor, query, "program"),
);
