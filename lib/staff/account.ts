import * as z from "zod";
import type { Session, User } from "@/generated/prisma/client";
import { conflict, invalidField } from "@/lib/domain/errors";
import { isId } from "@/lib/domain/input";
import { requireRecentSignIn } from "@/lib/domain/permissions";
import { fromNow, MINUTE } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { getBrand } from "@/lib/platform/installation";
import type { Limit } from "@/lib/platform/rate-limit";
import { limitGuessing, type Counters } from "./limit-guessing";
import { givenPassword, hashNewPassword, newPassword, verifyPassword } from "./password";
import { getPolicy, idleMinutes } from "./policy";
import { liveSessions, type SignedInStaff } from "./sessions";

const CONFIRMATIONS: Limit = { name: "confirm", max: 5, windowSeconds: 300 };

export const passwordChange = z.object({ currentPassword: givenPassword, password: newPassword });

export interface Account {
  usesPassword: boolean;
  /** Null without a second factor. */
  recoveryCodesLeft: number | null;
  totpRequired: boolean;
  idleMinutes: number;
  sessions: Pick<Session, "id" | "address" | "userAgent" | "lastSeenAt">[];
}

export async function getAccount(staff: SignedInStaff): Promise<Account> {
  const select = { id: true, address: true, userAgent: true, lastSeenAt: true };
  const policy = await getPolicy();
  const user = await db().user.findUniqueOrThrow({
    where: { id: staff.id },
    include: {
      sessions: { where: { ...liveSessions(policy), awaitsCode: false }, select, orderBy: { id: "desc" } },
    },
  });
  return {
    usesPassword: staff.usesPassword,
    recoveryCodesLeft: user.totpSecret ? user.recoveryCodes.length : null,
    totpRequired: policy.totpRequired,
    idleMinutes: idleMinutes(policy),
    sessions: user.sessions,
  };
}

export async function confirmPassword(staff: SignedInStaff, password: string): Promise<User> {
  const user = await db().user.findUniqueOrThrow({ where: { id: staff.id } });
  const counters: Counters = { email: user.email, unlessLocking: [[CONFIRMATIONS, user.id]] };
  if (await limitGuessing(staff, counters, () => verifyPassword(user.passwordHash, password))) return user;
  await recordEvent(db(), staff, {
    type: "staff.sign_in_refused",
    details: { description: "Wrong password" },
  });
  throw invalidField("currentPassword", "That is not your current password.");
}

/** Before a person's own way of signing in changes, they prove all that they sign in with. */
export async function confirmIdentity(staff: SignedInStaff, password: string): Promise<void> {
  const { usesPassword } = staff;
  if (usesPassword) await confirmPassword(staff, password);
  // Setting up a required second factor is the last step of signing in.
  const signingIn = staff.owes === "second-factor" && staff.signedInAt > fromNow(-10 * MINUTE);
  if (staff.hasSecondFactor || !(usesPassword || signingIn)) requireRecentSignIn(staff);
}

export async function endOtherSessions(tx: Tx, staff: SignedInStaff): Promise<void> {
  await tx.session.deleteMany({ where: { userId: staff.id, id: { not: staff.sessionId } } });
}

export async function changePassword(
  staff: SignedInStaff,
  input: z.output<typeof passwordChange>,
): Promise<void> {
  if (!staff.usesPassword) throw conflict("no_password", "This account uses single sign-on.");
  await confirmIdentity(staff, input.currentPassword);
  const passwordHash = await hashNewPassword(input.password, [
    staff.label,
    staff.name,
    (await getBrand()).name,
  ]);
  await transaction(async (tx) => {
    await tx.user.update({ where: { id: staff.id }, data: { passwordHash, links: { deleteMany: {} } } });
    await endOtherSessions(tx, staff);
    await recordEvent(tx, staff, { type: "staff.password_changed" });
  });
}

/** Ends one of the person's own sessions or, with no id, all but this one. */
export async function endOwnSessions(staff: SignedInStaff, id: string): Promise<void> {
  await transaction(async (tx) => {
    if (id === "") await endOtherSessions(tx, staff);
    else if (isId(id)) await tx.session.deleteMany({ where: { userId: staff.id, id } });
    await recordEvent(tx, staff, { type: "staff.sessions_ended" });
  });
}
