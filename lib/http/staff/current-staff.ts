import { headers } from "next/headers";
import { forbidden, notFound, redirect } from "next/navigation";
import { cache } from "react";
import { isAppError } from "@/lib/domain/errors";
import { href } from "@/lib/domain/href";
import { can, type Permission } from "@/lib/domain/permissions";
import { authorizeOrRecord } from "@/lib/events/record-once";
import { findSession, type Client, type SignedInStaff } from "@/lib/staff/sessions";
import { ADDRESS_HEADER, BACKGROUND_HEADER, PATH_HEADER } from "../server/request-facts";
import { readStaffCookie } from "./staff-cookies";

export async function currentClient(): Promise<Client> {
  const all = await headers();
  return { address: all.get(ADDRESS_HEADER) ?? undefined, userAgent: all.get("user-agent") ?? undefined };
}

/** Finds the session even if it still needs a code or a second factor. Only the pages for those steps may use this. */
export async function findAnySession(): Promise<SignedInStaff | null> {
  const [token, all] = await Promise.all([readStaffCookie("session"), headers()]);
  return token ? findSession(token, all.get(ADDRESS_HEADER) ?? undefined, !all.get(BACKGROUND_HEADER)) : null;
}

export async function findStaff(): Promise<SignedInStaff | null> {
  const staff = await findAnySession();
  return staff?.owes === null ? staff : null;
}

const findStaffOnce = cache(findStaff);

/** Sends the browser to the step of signing in that it has reached, and from there on to `next`. */
export async function redirectToSignIn(next?: string): Promise<never> {
  const path = next ?? (await headers()).get(PATH_HEADER) ?? "/";
  const step = (await findAnySession())?.owes;
  redirect(href(step ? `/sign-in/${step}` : "/sign-in", { next: path === "/" ? undefined : path }));
}

/** Every page calls this itself: a check in a layout does not run for each navigation. */
export async function requireStaff(permission: Permission): Promise<SignedInStaff> {
  const staff = (await findStaffOnce()) ?? (await redirectToSignIn());
  if (!can(staff, permission)) await authorizeOrRecord(staff, permission).catch(forbidden);
  return staff;
}

/** For setting up a second factor, which a session may do before anything else is open to it. */
export async function requireEnrollingStaff(): Promise<SignedInStaff> {
  const staff = await findAnySession();
  return staff && staff.owes !== "code" ? staff : redirectToSignIn();
}

export function orNotFound<T>(loading: Promise<T>): Promise<T> {
  return loading.catch((error: unknown) => {
    if (isAppError(error) && error.status === 404) notFound();
    throw error;
  });
}
