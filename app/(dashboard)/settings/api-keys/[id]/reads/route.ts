import { staffRoute } from "@/lib/http/staff/staff-route";
import { exportReadsOfKey } from "@/lib/staff/keys/list-token-reads";

export const GET = staffRoute("keys.manage", (staff, { nextUrl }) =>
  exportReadsOfKey(staff, nextUrl.pathname.split("/").at(-2) ?? ""),
);
