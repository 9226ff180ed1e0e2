import { parseInput } from "@/lib/domain/input";
import { merchantFilter } from "@/lib/domain/merchant";
import { queryOf } from "@/lib/http/api/api-route";
import { staffRoute } from "@/lib/http/staff/staff-route";
import { findAnything } from "@/lib/merchants/find-anything";

export const GET = staffRoute("merchants.read", async (staff, request) => {
  const { q } = parseInput(merchantFilter.pick({ q: true }), queryOf(request));
  return Response.json(q ? await findAnything(staff, q) : [], { headers: { "cache-control": "no-store" } });
});
