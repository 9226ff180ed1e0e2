import { BUILD_ID } from "@/lib/domain/form-state";
import { json } from "@/lib/http/api/respond";
import { staffRoute } from "@/lib/http/staff/staff-route";

export const GET = staffRoute("account.manage", () => Promise.resolve(json({ build: BUILD_ID })));
