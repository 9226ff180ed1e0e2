import { staffRoute } from "@/lib/http/staff/staff-route";
import { importTemplate } from "@/lib/merchants/export-merchants";

export const GET = staffRoute("merchants.write", () => Promise.resolve(importTemplate()));
