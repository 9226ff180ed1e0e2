import type { NextRequest } from "next/server";
import { AppError } from "@/lib/domain/errors";
import type { Permission } from "@/lib/domain/permissions";
import { authorizeOrRecord } from "@/lib/events/record-once";
import type { SignedInStaff } from "@/lib/staff/sessions";
import { errorResponse, toAppError } from "../api/respond";
import { REQUEST_ID_HEADER } from "../server/request-facts";
import { findStaff } from "./current-staff";

/** Unlike a server action, a route handler gets no check of its origin from Next.js. */
export function refuseOtherSites({ method, headers }: NextRequest): void {
  if (method !== "GET" && URL.parse(headers.get("origin") ?? "")?.host !== headers.get("x-forwarded-host"))
    throw new AppError(403, "forbidden", "This request came from another site.");
}

/** A route handler for signed-in staff: a download, an upload or a frame. */
export function staffRoute(
  permission: Permission,
  handle: (staff: SignedInStaff, request: NextRequest) => Promise<Response>,
): (request: NextRequest) => Promise<Response> {
  return async (request) => {
    try {
      const staff = await findStaff();
      if (!staff) throw new AppError(401, "unauthorized", "Sign in first.");
      refuseOtherSites(request);
      await authorizeOrRecord(staff, permission);
      return await handle(staff, request);
    } catch (error) {
      return errorResponse(await toAppError(error, request.headers.get(REQUEST_ID_HEADER)));
    }
  };
}
