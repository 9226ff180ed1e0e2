import { apiRoute } from "@/lib/http/api/api-route";
import { OPERATIONS } from "@/lib/http/api/operations";
import { reportMetrics } from "@/lib/operations/report-metrics";

export const GET = apiRoute(OPERATIONS.getMetrics, ({ actor }) => reportMetrics(actor));
