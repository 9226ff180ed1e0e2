import { parseInput } from "@/lib/domain/input";
import { merchantFilter } from "@/lib/domain/merchant";
import { queryOf } from "@/lib/http/api/api-route";
import { staffRoute } from "@/lib/http/staff/staff-route";
import { exportMerchants } from "@/lib/merchants/export-merchants";

export const GET = staffRoute("merchants.export", (staff, request) =>
  exportMerchants(staff, parseInput(merchantFilter, queryOf(request)), "spreadsheet"),
);
