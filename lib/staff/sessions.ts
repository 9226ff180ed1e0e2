import type { Prisma, User } from "@/generated/prisma/client";
import type { StaffActor } from "@/lib/domain/permissions";
import { clockDate, fromNow, HOUR, MINUTE } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { db, newId, transaction } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { forgetUses } from "@/lib/platform/rate-limit";
import { hashSecret, newSecret } from "@/lib/vault/secrets";
import { LOCK } from "./limit-guessing";
import { getPolicy, idleMinutes, type SignInPolicy } from "./policy";

export const SESSION_LIFETIME = 12 * HOUR;
const TIME_FOR_CODE = 10 * MINUTE;

export interface Client {
  address?: string;
  userAgent?: string;
}

export interface SignedInStaff extends StaffActor {
  name: string;
  sessionId: string;
  viaSso: boolean;
  signedInAt: Date;
  usesPassword: boolean;
  hasSecondFactor: boolean;
  /** The step needed before the session grants access: entering a code, or setting up a second factor. */
  owes: "code" | "second-factor" | null;
}

/** What the dialog for signing in again needs to know, and no more, because it goes to the browser. */
export type WaysToSignIn = Pick<SignedInStaff, "viaSso" | "usesPassword" | "hasSecondFactor"> & {
  email: string;
};

export function waysToSignIn({ label, viaSso, usesPassword, hasSecondFactor }: SignedInStaff): WaysToSignIn {
  return { email: label, viaSso, usesPassword, hasSecondFactor };
}

export function actorOf(user: User, address?: string): StaffActor {
  return { type: "staff", id: user.id, label: user.email, role: user.role, address };
}

export function liveSessions(policy: SignInPolicy): Prisma.SessionWhereInput {
  return {
    createdAt: { gt: fromNow(-SESSION_LIFETIME) },
    lastSeenAt: { gt: fromNow(-idleMinutes(policy) * MINUTE) },
    OR: [{ awaitsCode: false }, { createdAt: { gt: fromNow(-TIME_FOR_CODE) } }],
  };
}

export interface Proof {
  viaSso: boolean;
  /** When the identity provider says that it checked the person. */
  provedAt?: Date | null;
  secondFactor?: "authenticator code" | "recovery code";
}

/** Returns the token for the cookie. Only its hash is stored. */
export function startSession(
  user: User,
  { address, userAgent }: Client,
  { viaSso, provedAt, secondFactor }: Proof,
): Promise<string> {
  const token = newSecret();
  const awaitsCode = user.totpSecret !== null && !secondFactor;
  return transaction(async (tx) => {
    const data = { id: newId(), tokenHash: hashSecret(token), userId: user.id, address, viaSso, awaitsCode };
    await tx.session.create({
      data: { ...data, providerSignInAt: viaSso ? provedAt : null, userAgent: userAgent?.slice(0, 300) },
    });
    if (awaitsCode) return token;
    await tx.user.update({ where: { id: user.id }, data: { lastSignInAt: clockDate() } });
    await forgetUses(tx, LOCK, user.email);
    const description = [viaSso ? "Single sign-on" : "Password", secondFactor].filter(Boolean).join(" and ");
    await recordEvent(tx, actorOf(user, address), { type: "staff.signed_in", details: { description } });
    return token;
  });
}

/** Reads the session, the role and the policy afresh, so that a change to any counts at once. */
export async function findSession(
  token: string,
  address: string | undefined,
  touch: boolean,
): Promise<SignedInStaff | null> {
  const policy = await getPolicy();
  const session = await db().session.findFirst({
    where: { tokenHash: hashSecret(token), ...liveSessions(policy) },
    include: { user: true },
  });
  if (!session || session.user.disabledAt) return null;
  const { id, user, viaSso, createdAt, providerSignInAt } = session;
  if (touch && session.lastSeenAt < fromNow(-MINUTE)) {
    // Staff can still look at a database that is read-only.
    await db()
      .session.updateMany({ where: { id }, data: { lastSeenAt: clockDate() } })
      .catch((err: unknown) => log().warn({ err }, "could not note that a session is in use"));
  }
  const usesPassword = user.passwordHash !== null && !policy.passwordsOff;
  const hasSecondFactor = user.totpSecret !== null;
  const owes = session.awaitsCode ? "code" : policy.totpRequired && !hasSecondFactor ? "second-factor" : null;
  // A provider can let somebody straight through on a session of its own, so the earlier of the two times counts.
  const provedAt = viaSso && (providerSignInAt ?? 0) < createdAt ? providerSignInAt : createdAt;
  const facts = { sessionId: id, viaSso, signedInAt: createdAt, provedAt, hasSecondFactor, owes } as const;
  return { ...actorOf(user, address), name: user.name, usesPassword, ...facts };
}

export async function deleteSession(token: string): Promise<void> {
  await db().session.deleteMany({ where: { tokenHash: hashSecret(token) } });
}

export async function endSession(token: string, address?: string): Promise<void> {
  const staff = await findSession(token, address, false);
  await deleteSession(token);
  if (staff && staff.owes !== "code") await recordEvent(db(), staff, { type: "staff.signed_out" });
}

export async function deleteExpiredSessions(): Promise<void> {
  await db().session.deleteMany({ where: { NOT: liveSessions(await getPolicy()) } });
}
