import type { User } from "@/generated/prisma/client";
import type { StaffActor } from "@/lib/domain/permissions";
import { fromNow, HOUR, MINUTE } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db, newId, transaction } from "@/lib/platform/database";
import { hashSecret, newSecret } from "@/lib/vault/secrets";

export const SESSION_LIFETIME = 12 * HOUR;
const IDLE_LIMIT = 60 * MINUTE;

export interface Client {
  address?: string;
  userAgent?: string;
}

export interface SignedInStaff extends StaffActor {
  name: string;
  sessionId: string;
}

function actorOf(user: User, address?: string): StaffActor {
  return { type: "staff", id: user.id, label: user.email, role: user.role, address };
}

/** Returns the token for the cookie. Only its hash is stored. */
export function startSession(user: User, { address, userAgent }: Client): Promise<string> {
  const token = newSecret();
  return transaction(async (tx) => {
    const data = { id: newId(), tokenHash: hashSecret(token), userId: user.id, address };
    await tx.session.create({ data: { ...data, userAgent: userAgent?.slice(0, 300) } });
    await recordEvent(tx, actorOf(user, address), { type: "staff.signed_in" });
    return token;
  });
}

/** Reads the session and the role afresh, so that signing out or losing a role counts at once. */
export async function findSession(
  token: string,
  address: string | undefined,
  touch: boolean,
): Promise<SignedInStaff | null> {
  const session = await db().session.findUnique({
    where: { tokenHash: hashSecret(token) },
    include: { user: true },
  });
  if (!session || session.user.disabledAt) return null;
  if (session.createdAt < fromNow(-SESSION_LIFETIME) || session.lastSeenAt < fromNow(-IDLE_LIMIT))
    return null;
  if (touch && session.lastSeenAt < fromNow(-MINUTE)) {
    await db().session.updateMany({ where: { id: session.id }, data: { lastSeenAt: new Date() } });
  }
  return { ...actorOf(session.user, address), name: session.user.name, sessionId: session.id };
}

export async function endSession(token: string, address?: string): Promise<void> {
  const staff = await findSession(token, address, false);
  await transaction(async (tx) => {
    await tx.session.deleteMany({ where: { tokenHash: hashSecret(token) } });
    if (staff) await recordEvent(tx, staff, { type: "staff.signed_out" });
  });
}

export async function deleteExpiredSessions(): Promise<void> {
  await db().session.deleteMany({ where: { createdAt: { lt: fromNow(-SESSION_LIFETIME) } } });
}
