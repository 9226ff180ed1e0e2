import { cookies, headers } from "next/headers";
import { forbidden, notFound, redirect } from "next/navigation";
import { cache } from "react";
import { isAppError } from "@/lib/domain/errors";
import { can, type Permission } from "@/lib/domain/permissions";
import { findSession, type SignedInStaff } from "@/lib/staff/sessions";
import { ADDRESS_HEADER, BACKGROUND_HEADER, PATH_HEADER } from "../server/request-facts";
import { sessionCookie } from "./session-cookie";

export async function findStaff(): Promise<SignedInStaff | null> {
  const [jar, all] = await Promise.all([cookies(), headers()]);
  const token = jar.get(sessionCookie().name)?.value;
  return token ? findSession(token, all.get(ADDRESS_HEADER) ?? undefined, !all.get(BACKGROUND_HEADER)) : null;
}

const findStaffOnce = cache(findStaff);

export async function redirectToSignIn(): Promise<never> {
  const path = (await headers()).get(PATH_HEADER) ?? "/";
  redirect(path === "/" ? "/sign-in" : `/sign-in?next=${encodeURIComponent(path)}`);
}

/** Every page calls this itself: a check in a layout does not run for each navigation. */
export async function requireStaff(permission: Permission): Promise<SignedInStaff> {
  const staff = (await findStaffOnce()) ?? (await redirectToSignIn());
  if (!can(staff, permission)) forbidden();
  return staff;
}

export function orNotFound<T>(loading: Promise<T>): Promise<T> {
  return loading.catch((error: unknown) => {
    if (isAppError(error) && error.status === 404) notFound();
    throw error;
  });
}
