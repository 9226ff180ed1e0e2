import type { User } from "@/generated/prisma/client";
import { conflict, invalidField } from "@/lib/domain/errors";
import { fromNow, MINUTE } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { config } from "@/lib/platform/config";
import { db, transaction } from "@/lib/platform/database";
import type { Limit } from "@/lib/platform/rate-limit";
import { open, seal } from "@/lib/vault/seal";
import { hashSecret } from "@/lib/vault/secrets";
import { confirmIdentity, endOtherSessions } from "./account";
import { limitGuessing } from "./limit-guessing";
import { getPolicy } from "./policy";
import { startSession, type Client, type Proof, type SignedInStaff } from "./sessions";
import { hashRecoveryCode, newRecoveryCodes, newTotpSecret, stepOfCode, totpUri } from "./totp";

const CODES: Limit = { name: "code", max: 5, windowSeconds: 300 };
const CODES_A_DAY: Limit = { name: "code-day", max: 50, windowSeconds: 86_400 };
const WRONG_CODE = "That code is wrong, or was used already.";

export const NO_SECOND_FACTOR = { totpSecret: null, totpStep: 0, recoveryCodes: [] };

/** Each update matches only while the code is unused, so two requests cannot both spend it. */
async function spendCode({ id, totpSecret }: User, typed: string): Promise<Proof["secondFactor"] | null> {
  const totpStep = totpSecret ? stepOfCode(open("users.totp_secret", id, totpSecret), typed) : null;
  if (totpStep !== null) {
    const { count } = await db().user.updateMany({
      where: { id, totpStep: { lt: totpStep } },
      data: { totpStep },
    });
    return count > 0 ? "authenticator code" : null;
  }
  const hash = hashRecoveryCode(typed);
  const spent = await db().$executeRaw`
    UPDATE users SET recovery_codes = array_remove(recovery_codes, ${hash})
    WHERE id = ${id}::uuid AND ${hash} = ANY(recovery_codes)`;
  return spent > 0 ? "recovery code" : null;
}

/** The second step of signing in. Returns the token of a new, full session. */
export async function signInWithCode(staff: SignedInStaff, typed: string, client: Client): Promise<string> {
  const user = await db().user.findUniqueOrThrow({ where: { id: staff.id } });
  // Attempts are counted for each secret, so that a new second factor resets the limit.
  const subject = `${user.id} ${user.totpSecret}`;
  const secondFactor = await limitGuessing(
    staff,
    { email: user.email, always: [[CODES_A_DAY, subject]], unlessLocking: [[CODES, subject]] },
    () => spendCode(user, typed),
  );
  if (secondFactor)
    return startSession(user, client, { viaSso: staff.viaSso, provedAt: staff.provedAt, secondFactor });
  await recordEvent(db(), staff, { type: "staff.sign_in_refused", details: { description: "Wrong code" } });
  throw invalidField("code", WRONG_CODE);
}

/** The secret that this session is setting up. It takes effect only after the user enters a valid code. */
export async function draftSecondFactor({
  sessionId: id,
  label,
}: SignedInStaff): Promise<{ secret: string; uri: string }> {
  const data = { totpDraft: seal("sessions.totp_draft", id, newTotpSecret()) };
  await db().session.updateMany({ where: { id, totpDraft: null }, data });
  const { totpDraft } = await db().session.findUniqueOrThrow({ where: { id } });
  const secret = open("sessions.totp_draft", id, totpDraft ?? "");
  return { secret, uri: totpUri(secret, `Gangway ${config().cybersource.environment}`, label) };
}

/** Signing in again halfway through the set-up must not change the key that the app has already scanned. */
export async function keepDraft(earlierToken: string, token: string): Promise<void> {
  const [earlier, next] = await Promise.all(
    [earlierToken, token].map((each) => db().session.findUnique({ where: { tokenHash: hashSecret(each) } })),
  );
  if (!earlier?.totpDraft || next?.userId !== earlier.userId || earlier.lastSeenAt < fromNow(-10 * MINUTE))
    return;
  const totpDraft = seal(
    "sessions.totp_draft",
    next.id,
    open("sessions.totp_draft", earlier.id, earlier.totpDraft),
  );
  await db().session.update({ where: { id: next.id }, data: { totpDraft } });
}

/** Takes the place of any earlier second factor, and returns the recovery codes, which are not shown again. */
export async function enrolSecondFactor(
  staff: SignedInStaff,
  typed: string,
  password: string,
): Promise<string[]> {
  await confirmIdentity(staff, password);
  if (await db().session.count({ where: { id: staff.sessionId, totpDraft: null } }))
    throw conflict("new_key", "Your session had ended, so this is a new key. Scan it, and enter its code.");
  const { secret } = await draftSecondFactor(staff);
  const totpStep = stepOfCode(secret, typed);
  if (totpStep === null)
    throw invalidField("code", "That is not the code for this key. Check the phone's clock.");
  const codes = newRecoveryCodes();
  await transaction(async (tx) => {
    const totpSecret = seal("users.totp_secret", staff.id, secret);
    await tx.user.update({
      where: { id: staff.id },
      data: { totpSecret, totpStep, recoveryCodes: codes.map(hashRecoveryCode) },
    });
    await tx.session.update({ where: { id: staff.sessionId }, data: { totpDraft: null } });
    await endOtherSessions(tx, staff);
    await recordEvent(tx, staff, { type: "staff.second_factor_added" });
  });
  return codes;
}

export async function removeOwnSecondFactor(staff: SignedInStaff, password: string): Promise<void> {
  if ((await getPolicy()).totpRequired)
    throw conflict("totp_required", "A second factor is required here. Replace it instead.");
  await confirmIdentity(staff, password);
  await transaction(async (tx) => {
    await tx.user.update({ where: { id: staff.id }, data: NO_SECOND_FACTOR });
    await endOtherSessions(tx, staff);
    await recordEvent(tx, staff, { type: "staff.second_factor_removed" });
  });
}
