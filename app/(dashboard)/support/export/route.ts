import { caseFilter } from "@/lib/domain/cases";
import { parseInput } from "@/lib/domain/input";
import { queryOf } from "@/lib/http/api/api-route";
import { staffRoute } from "@/lib/http/staff/staff-route";
import { exportCases } from "@/lib/support/export-cases";

export const GET = staffRoute("cases.read", (staff, request) =>
  exportCases(staff, parseInput(caseFilter, queryOf(request)), "spreadsheet"),
);
