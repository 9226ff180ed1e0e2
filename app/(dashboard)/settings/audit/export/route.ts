import { parseInput } from "@/lib/domain/input";
import { queryOf } from "@/lib/http/api/api-route";
import { staffRoute } from "@/lib/http/staff/staff-route";
import { auditQuery, exportAudit } from "@/lib/staff/audit";

export const GET = staffRoute("audit.read", (staff, request) =>
  exportAudit(staff, parseInput(auditQuery, queryOf(request))),
);
