import { z } from "zod";
import type { Prisma, User } from "@/generated/prisma/client";
import { conflict, notFound } from "@/lib/domain/errors";
import type { EventType } from "@/lib/domain/events";
import { emailAddress, isId } from "@/lib/domain/input";
import { authorize, ROLES, type Actor, type Role } from "@/lib/domain/permissions";
import { clockDate } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db, newId, transaction, type Tx } from "@/lib/platform/database";
import { NO_SECOND_FACTOR } from "./second-factor";
import { issueStaffLink } from "./staff-links";

export const roleInput = z.object({ role: z.enum(ROLES, `Use ${ROLES.join(" or ")}.`) });
export const staffInvitation = roleInput.extend({ email: emailAddress });

export interface Member extends Pick<User, "id" | "name" | "email" | "role" | "lastSignInAt"> {
  state: "active" | "invited" | "disabled";
  hasSecondFactor: boolean;
}

export async function listTeam(actor: Actor): Promise<Member[]> {
  authorize(actor, "staff.manage");
  const users = await db().user.findMany({ orderBy: { id: "asc" } });
  return users.map(({ id, name, email, role, lastSignInAt, invitedAt, disabledAt, totpSecret }) => ({
    ...{ id, name, email, role, lastSignInAt },
    state: disabledAt ? "disabled" : invitedAt ? "invited" : "active",
    hasSecondFactor: totpSecret !== null,
  }));
}

/** Changes to the team come one after another, so two admins cannot each remove the other. */
function teamTransaction<T>(actor: Actor, work: (tx: Tx) => Promise<T>): Promise<T> {
  authorize(actor, "staff.manage");
  return transaction(async (tx) => {
    await tx.$executeRaw`SELECT 1 FROM installation FOR NO KEY UPDATE`;
    return work(tx);
  });
}

/** Returns the one-time link. Inviting again before it is used makes a new one. */
export function inviteStaff(
  actor: Actor,
  { email, role }: z.output<typeof staffInvitation>,
): Promise<string> {
  return teamTransaction(actor, async (tx) => {
    if (await tx.user.count({ where: { email, invitedAt: null } }))
      throw conflict("email_taken", "This address already has an account.", "email");
    const invitation = { role, invitedAt: clockDate(), disabledAt: null };
    const user = await tx.user.upsert({
      where: { email },
      update: invitation,
      create: { id: newId(), email, name: email, ...invitation },
    });
    await recordEvent(tx, actor, { type: "staff.invited", details: { description: `${email} as ${role}` } });
    return issueStaffLink(tx, user, "invite");
  });
}

const WORKING_ADMIN = { role: "admin", invitedAt: null, disabledAt: null } as const;
const SIGNED_OUT = { sessions: { deleteMany: {} } };

async function change(
  tx: Tx,
  actor: Actor,
  id: string,
  type: EventType,
  data: Prisma.UserUpdateInput,
): Promise<User> {
  if (!isId(id) || !(await tx.user.count({ where: { id } }))) throw notFound("member of staff");
  const user = await tx.user.update({ where: { id }, data });
  if (!(await tx.user.count({ where: WORKING_ADMIN })))
    throw conflict("last_admin", "This is the last admin. Make somebody else an admin first.");
  await recordEvent(tx, actor, {
    type,
    details: { description: data.role ? `${user.email} to ${user.role}` : user.email },
  });
  return user;
}

export async function changeRole(actor: Actor, id: string, role: Role): Promise<void> {
  await teamTransaction(actor, (tx) => change(tx, actor, id, "staff.role_changed", { role }));
}

export async function disableStaff(actor: Actor, id: string): Promise<void> {
  await teamTransaction(actor, async (tx) => {
    await change(tx, actor, id, "staff.disabled", {
      disabledAt: clockDate(),
      links: { deleteMany: {} },
      ...SIGNED_OUT,
    });
    await tx.case.updateMany({ where: { assigneeId: id, open: true }, data: { assigneeId: null } });
  });
}

export async function enableStaff(actor: Actor, id: string): Promise<void> {
  await teamTransaction(actor, (tx) => change(tx, actor, id, "staff.enabled", { disabledAt: null }));
}

export async function signOutStaff(actor: Actor, id: string): Promise<void> {
  await teamTransaction(actor, (tx) => change(tx, actor, id, "staff.sessions_ended", SIGNED_OUT));
}

export async function withdrawStaffInvitation(actor: Actor, id: string): Promise<void> {
  await teamTransaction(actor, async (tx) => {
    const { invitedAt } = await change(tx, actor, id, "staff.invitation_withdrawn", {});
    if (!invitedAt)
      throw conflict("already_joined", "This person has already joined. Disable the account instead.");
    await tx.user.delete({ where: { id } });
  });
}

/** One's own sign-in is changed on the account page, which asks for the password. */
function refuseSelf(actor: Actor, id: string): void {
  if (actor.type === "staff" && actor.id === id)
    throw conflict("own_account", "Change your own sign-in on your account page.");
}

/** The old password and the tie to a single sign-on identity end at once. Returns the link that sets a new password. */
export function resetPassword(actor: Actor, id: string): Promise<string> {
  refuseSelf(actor, id);
  return teamTransaction(actor, async (tx) => {
    const user = await change(tx, actor, id, "staff.reset_requested", {
      passwordHash: null,
      oidcSubject: null,
      ...SIGNED_OUT,
    });
    return issueStaffLink(tx, user, "reset");
  });
}

export async function resetSecondFactor(actor: Actor, id: string): Promise<void> {
  refuseSelf(actor, id);
  await teamTransaction(actor, (tx) =>
    change(tx, actor, id, "staff.second_factor_removed", { ...NO_SECOND_FACTOR, ...SIGNED_OUT }),
  );
}
