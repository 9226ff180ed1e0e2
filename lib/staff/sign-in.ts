import * as z from "zod";
import { AppError, conflict } from "@/lib/domain/errors";
import { emailAddress } from "@/lib/domain/input";
import { recordEvent } from "@/lib/events/record-event";
import { db } from "@/lib/platform/database";
import type { Limit } from "@/lib/platform/rate-limit";
import { confirmPassword } from "./account";
import { isDeviceOf } from "./known-device";
import { limitGuessing, type Counters } from "./limit-guessing";
import { givenPassword, verifyPassword } from "./password";
import { getPolicy } from "./policy";
import { signInWithCode } from "./second-factor";
import { startSession, type Client, type SignedInStaff } from "./sessions";

export const signInInput = z.object({ email: emailAddress, password: givenPassword });

const FROM_ADDRESS: Limit = { name: "sign-in-address", max: 50, windowSeconds: 300 };
const FOR_ACCOUNT_FROM_ADDRESS: Limit = { name: "sign-in-pair", max: 5, windowSeconds: 300 };
const FOR_ACCOUNT: Limit = { name: "sign-in-account", max: 25, windowSeconds: 300 };
const FROM_DEVICE: Limit = { name: "sign-in-device", max: 5, windowSeconds: 300 };

/** A browser that the account has used is counted apart, so that strangers' guesses cannot lock it out. */
function countersFor(email: string, address: string, deviceMark: string | undefined): Counters {
  if (isDeviceOf(email, deviceMark)) return { email, unlessLocking: [[FROM_DEVICE, deviceMark]] };
  return {
    email,
    always: [[FROM_ADDRESS, address]],
    unlessLocking: [
      [FOR_ACCOUNT_FROM_ADDRESS, `${address} ${email}`],
      [FOR_ACCOUNT, email],
    ],
  };
}

/** Returns a session token. Unknown accounts are counted and answered exactly like known ones. */
export async function signInWithPassword(
  { email, password }: z.output<typeof signInInput>,
  client: Client,
  deviceMark?: string,
): Promise<string> {
  if ((await getPolicy()).passwordsOff)
    throw new AppError(403, "passwords_off", "Passwords are turned off. Use single sign-on.");
  const { address = "" } = client;
  const user = await db().user.findUnique({ where: { email } });
  // What was typed is not recorded unless it is an account: people type passwords into that field.
  const visitor = { type: "visitor", label: user?.email, address } as const;
  const right = await limitGuessing(visitor, countersFor(email, address, deviceMark), async () =>
    (await verifyPassword(user?.passwordHash, password)) && !user?.disabledAt ? user : null,
  );
  if (right) return startSession(right, client, { viaSso: false });
  const description = !user ? "Unknown account" : user.disabledAt ? "Disabled account" : "Wrong password";
  await recordEvent(db(), visitor, { type: "staff.sign_in_refused", details: { description } });
  throw new AppError(401, "wrong_credentials", "The email or password is wrong.");
}

/** The password and the code in one step, so that a wrong code leaves the present session as it is. */
export async function signInAgain(
  staff: SignedInStaff,
  password: string,
  code: string,
  client: Client,
): Promise<string> {
  if (!staff.usesPassword) throw conflict("no_password", "This account uses single sign-on.");
  const user = await confirmPassword(staff, password);
  const proof = { viaSso: false };
  return user.totpSecret
    ? signInWithCode({ ...staff, ...proof }, code, client)
    : startSession(user, client, proof);
}
