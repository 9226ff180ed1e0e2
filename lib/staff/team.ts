import * as z from "zod";
import type { Prisma, User } from "@/generated/prisma/client";
import { conflict, isAppError, notFound } from "@/lib/domain/errors";
import type { EventType } from "@/lib/domain/events";
import { emailAddress, isId } from "@/lib/domain/input";
import {
  authorize,
  describeActor,
  requireRecentSignIn,
  ROLES,
  type Actor,
  type Role,
} from "@/lib/domain/permissions";
import { clockDate } from "@/lib/domain/time";
import { mailAdmins } from "@/lib/events/queue-mail";
import { recordEvent, subjectOfUser } from "@/lib/events/record-event";
import { appLink } from "@/lib/platform/config";
import { db, newId, transaction, type Tx } from "@/lib/platform/database";
import { lockInstallation } from "@/lib/platform/installation";
import { exhaustedUntil, forgetUses } from "@/lib/platform/rate-limit";
import { LOCK } from "./limit-guessing";
import { getPolicy } from "./policy";
import { NO_SECOND_FACTOR } from "./second-factor";
import { issueStaffLink } from "./staff-links";

export const roleInput = z.object({ role: z.enum(ROLES, `Use ${ROLES.join(" or ")}.`) });
export const staffInvitation = roleInput.extend({ email: emailAddress });

export interface Member extends Pick<User, "id" | "name" | "email" | "role" | "lastSignInAt"> {
  state: "active" | "invited" | "invitation_expired" | "disabled";
  hasSecondFactor: boolean;
  lockedUntil: Date | null;
}

function stateOf(
  { disabledAt, invitedAt }: Pick<User, "disabledAt" | "invitedAt">,
  hasOpenLink: boolean,
): Member["state"] {
  if (disabledAt) return "disabled";
  if (!invitedAt) return "active";
  return hasOpenLink ? "invited" : "invitation_expired";
}

export async function listTeam(actor: Actor): Promise<Member[]> {
  authorize(actor, "staff.manage");
  const users = await db().user.findMany({
    orderBy: { id: "asc" },
    include: { links: { where: { expiresAt: { gt: clockDate() } }, select: { kind: true } } },
  });
  const { pciLimits } = await getPolicy();
  return Promise.all(
    users.map(async ({ id, name, email, role, lastSignInAt, invitedAt, disabledAt, totpSecret, links }) => ({
      ...{ id, name, email, role, lastSignInAt },
      state: stateOf({ disabledAt, invitedAt }, links.length > 0),
      hasSecondFactor: totpSecret !== null,
      lockedUntil: pciLimits ? await exhaustedUntil(LOCK, email) : null,
    })),
  );
}

/** Changes to the team come one after another, so two admins cannot each remove the other. */
function teamTransaction<T>(actor: Actor, work: (tx: Tx) => Promise<T>): Promise<T> {
  authorize(actor, "staff.manage");
  return transaction(async (tx) => {
    await lockInstallation(tx);
    return work(tx);
  });
}

/** For a change that lets somebody in, or lets them do more. */
function grantingTransaction<T>(actor: Actor, work: (tx: Tx) => Promise<T>): Promise<T> {
  return teamTransaction(actor, (tx) => {
    requireRecentSignIn(actor);
    return work(tx);
  });
}

async function announceIfAdmin(tx: Tx, actor: Actor, { email, role }: User, how: string): Promise<void> {
  if (role !== "admin") return;
  await mailAdmins(tx, {
    subject: `A new admin: ${email}`,
    paragraphs: [
      `${describeActor(actor)} ${how} ${email} as an admin. An admin can create API keys that read every merchant's token.`,
      "If you did not expect this, disable the account and read the audit trail.",
    ],
    button: { label: "Open the team", url: appLink("/settings/team") },
  });
}

/** Returns the one-time link. Inviting again before it is used makes a new one. */
export function inviteStaff(
  actor: Actor,
  { email, role }: z.output<typeof staffInvitation>,
): Promise<string> {
  return grantingTransaction(actor, async (tx) => {
    if (await tx.user.count({ where: { email, invitedAt: null } }))
      throw conflict("email_taken", "This address already has an account.", "email");
    const invitation = { role, invitedAt: clockDate(), disabledAt: null };
    const user = await tx.user.upsert({
      where: { email },
      update: invitation,
      create: { id: newId(), email, name: email, ...invitation },
    });
    await recordEvent(tx, actor, {
      type: "staff.invited",
      subject: subjectOfUser(user),
      details: { description: `${email} as ${role}` },
    });
    await announceIfAdmin(tx, actor, user, "invited");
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
    subject: subjectOfUser(user),
    details: { description: data.role ? `${user.email} to ${user.role}` : user.email },
  });
  return user;
}

export async function changeRole(actor: Actor, id: string, role: Role): Promise<void> {
  await grantingTransaction(actor, async (tx) =>
    announceIfAdmin(tx, actor, await change(tx, actor, id, "staff.role_changed", { role }), "appointed"),
  );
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
  const enabled = { disabledAt: null, enabledAt: clockDate() };
  await grantingTransaction(actor, async (tx) =>
    announceIfAdmin(tx, actor, await change(tx, actor, id, "staff.enabled", enabled), "enabled"),
  );
}

export async function unlockStaff(actor: Actor, id: string): Promise<void> {
  await grantingTransaction(actor, async (tx) =>
    forgetUses(tx, LOCK, (await change(tx, actor, id, "staff.unlocked", {})).email),
  );
}

/** Under the PCI DSS limits. The longest unused goes first, so if no admin has signed in, the latest one stays. */
export async function disableUnusedAccounts(): Promise<void> {
  if (!(await getPolicy()).pciLimits) return;
  const unused = await db().$queryRaw<{ id: string }[]>`
    SELECT id FROM users, greatest(created_at, enabled_at, last_sign_in_at) AS used
    WHERE disabled_at IS NULL AND invited_at IS NULL AND used < now() - interval '90 days' ORDER BY used`;
  for (const { id } of unused) {
    await disableStaff({ type: "system", label: "Unused for 90 days" }, id).catch((error: unknown) => {
      if (!isAppError(error) || error.code !== "last_admin") throw error;
    });
  }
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

/**
 * The old password and the tie to a single sign-on identity end at once. Returns the link that sets a new password, or
 * null for a disabled account, whose links do not work.
 */
export function resetPassword(actor: Actor, id: string): Promise<string | null> {
  refuseSelf(actor, id);
  return grantingTransaction(actor, async (tx) => {
    const user = await change(tx, actor, id, "staff.reset_requested", {
      passwordHash: null,
      oidcSubject: null,
      ...SIGNED_OUT,
    });
    return user.disabledAt ? null : issueStaffLink(tx, user, "reset");
  });
}

export async function resetSecondFactor(actor: Actor, id: string): Promise<void> {
  refuseSelf(actor, id);
  await grantingTransaction(actor, (tx) =>
    change(tx, actor, id, "staff.second_factor_removed", { ...NO_SECOND_FACTOR, ...SIGNED_OUT }),
  );
}

/** Events and notes name a person by address, which never changes. Pages show the name that goes with it. */
export async function staffNames(actor: Actor): Promise<Map<string, string>> {
  authorize(actor, "merchants.read");
  const users = await db().user.findMany({ select: { email: true, name: true } });
  return new Map(users.map(({ email, name }) => [email, name]));
}
