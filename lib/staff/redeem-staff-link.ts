import * as z from "zod";
import type { StaffLinkKind, User } from "@/generated/prisma/client";
import { AppError } from "@/lib/domain/errors";
import { requiredLine } from "@/lib/domain/input";
import { clockDate } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { getBrand, INSTALLATION } from "@/lib/platform/installation";
import { forgetUses } from "@/lib/platform/rate-limit";
import { hashSecret } from "@/lib/vault/secrets";
import { LOCK } from "./limit-guessing";
import { hashNewPassword, newPassword } from "./password";
import { getPolicy } from "./policy";
import { NO_SECOND_FACTOR } from "./second-factor";
import { actorOf } from "./sessions";

export const staffLinkInput = z.object({
  token: z.string(),
  name: requiredLine(100).optional(),
  password: newPassword,
});

interface OpenStaffLink {
  kind: StaffLinkKind;
  user: User;
  /** False when the person must use single sign-on instead. */
  setsPassword: boolean;
}

export async function findStaffLink(token: string): Promise<OpenStaffLink | null> {
  const link = await db().staffLink.findFirst({
    where: { tokenHash: hashSecret(token), expiresAt: { gt: clockDate() } },
    include: { user: true },
  });
  if (!link || (link.user.disabledAt && link.kind !== "rescue")) return null;
  const rescuesAdmin = link.kind === "rescue" && link.user.role === "admin";
  return { ...link, setsPassword: rescuesAdmin || !(await getPolicy()).passwordsOff };
}

/** Undoes all that can lock a person out, even a broken identity provider. Only the command line makes such a link. */
async function rescue(tx: Tx, user: User, address?: string): Promise<void> {
  await tx.user.update({
    where: { id: user.id },
    data: { ...NO_SECOND_FACTOR, oidcSubject: null, disabledAt: null, enabledAt: clockDate() },
  });
  const how = { details: { description: "By a link from the command line" } };
  if (user.totpSecret)
    await recordEvent(tx, actorOf(user, address), { type: "staff.second_factor_removed", ...how });
  if (user.disabledAt) await recordEvent(tx, actorOf(user, address), { type: "staff.enabled", ...how });
  if (!(await getPolicy(tx)).passwordsOff) return;
  await tx.installation.update({ where: INSTALLATION, data: { passwordsOff: false }, select: { id: true } });
  const details = { description: "Passwords on, by a link from the command line" };
  await recordEvent(tx, actorOf(user, address), { type: "settings.updated", details });
}

/** Sets the password and ends every session. Returns the account's email address. */
export async function redeemStaffLink(
  { token, name, password }: z.output<typeof staffLinkInput>,
  address?: string,
): Promise<string> {
  const spent = new AppError(410, "link_used", "This link has been used or has expired.");
  const link = await findStaffLink(token);
  if (!link?.setsPassword) throw spent;
  const { user, kind } = link;
  const passwordHash = await hashNewPassword(password, [
    user.email,
    name ?? user.name,
    (await getBrand()).name,
  ]);
  await transaction(async (tx) => {
    if ((await tx.staffLink.deleteMany({ where: { tokenHash: hashSecret(token) } })).count === 0) throw spent;
    if (kind === "rescue") await rescue(tx, user, address);
    await tx.user.update({
      where: { id: user.id },
      data: { passwordHash, name, invitedAt: null, links: { deleteMany: {} }, sessions: { deleteMany: {} } },
    });
    await forgetUses(tx, LOCK, user.email);
    await recordEvent(tx, actorOf(user, address), {
      type: user.invitedAt ? "staff.created" : "staff.password_changed",
    });
  });
  return user.email;
}
