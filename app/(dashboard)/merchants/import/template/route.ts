import { staffRoute } from "@/lib/http/staff/staff-route";
import { importTemplate } from "@/lib/onboarding/bulk/export-merchants";

export const GET = staffRoute("merchants.write", () => Promise.resolve(importTemplate()));
