import { z } from "zod";
import type { Session } from "@/generated/prisma/client";
import { AppError, conflict, invalidField } from "@/lib/domain/errors";
import { isId } from "@/lib/domain/input";
import { fromNow, MINUTE } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { getBrand } from "@/lib/platform/installation";
import type { Limit } from "@/lib/platform/rate-limit";
import { limitGuessing } from "./limit-guessing";
import { givenPassword, hashNewPassword, newPassword, verifyPassword } from "./password";
import { getPolicy } from "./policy";
import { liveSessions, type SignedInStaff } from "./sessions";

const CONFIRMATIONS: Limit = { name: "confirm", max: 5, windowSeconds: 300 };

export const passwordChange = z.object({ currentPassword: givenPassword, password: newPassword });

export interface Account {
  usesPassword: boolean;
  /** Null without a second factor. */
  recoveryCodesLeft: number | null;
  totpRequired: boolean;
  sessions: Pick<Session, "id" | "address" | "userAgent" | "lastSeenAt">[];
}

export async function getAccount(staff: SignedInStaff): Promise<Account> {
  const select = { id: true, address: true, userAgent: true, lastSeenAt: true };
  const [user, { passwordsOff, totpRequired }] = await Promise.all([
    db().user.findUniqueOrThrow({
      where: { id: staff.id },
      include: {
        sessions: { where: { ...liveSessions(), awaitsCode: false }, select, orderBy: { id: "desc" } },
      },
    }),
    getPolicy(),
  ]);
  return {
    usesPassword: user.passwordHash !== null && !passwordsOff,
    recoveryCodesLeft: user.totpSecret ? user.recoveryCodes.length : null,
    totpRequired,
    sessions: user.sessions,
  };
}

/** Requires the password before sign-in settings change. An account without one must have signed in recently. */
export async function confirmIdentity(staff: SignedInStaff, password: string): Promise<void> {
  if (!(await getAccount(staff)).usesPassword) {
    if (staff.signedInAt > fromNow(-10 * MINUTE)) return;
    throw new AppError(403, "sign_in_again", "Sign out and in again, then do this within ten minutes.");
  }
  const { passwordHash } = await db().user.findUniqueOrThrow({ where: { id: staff.id } });
  if (
    !(await limitGuessing(staff, [[CONFIRMATIONS, staff.id]], () => verifyPassword(passwordHash, password)))
  ) {
    throw invalidField("currentPassword", "That is not your current password.");
  }
}

export async function endOtherSessions(tx: Tx, staff: SignedInStaff): Promise<void> {
  await tx.session.deleteMany({ where: { userId: staff.id, id: { not: staff.sessionId } } });
}

export async function changePassword(
  staff: SignedInStaff,
  input: z.output<typeof passwordChange>,
): Promise<void> {
  if (!(await getAccount(staff)).usesPassword)
    throw conflict("no_password", "This account uses single sign-on.");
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
