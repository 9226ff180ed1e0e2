import { z } from "zod";
import { AppError } from "@/lib/domain/errors";
import { emailAddress } from "@/lib/domain/input";
import { recordEvent } from "@/lib/events/record-event";
import { db } from "@/lib/platform/database";
import { countUse, refundUse, type Limit } from "@/lib/platform/rate-limit";
import { verifyPassword } from "./password";
import { startSession, type Client } from "./sessions";

export const signInInput = z.object({
  email: emailAddress,
  password: z.string("Required.").min(1, "Required.").max(256, "Use at most 256 characters."),
});

const FROM_ADDRESS: Limit = { name: "sign-in-address", max: 50, windowSeconds: 300 };
const FOR_ACCOUNT_FROM_ADDRESS: Limit = { name: "sign-in-pair", max: 5, windowSeconds: 300 };
const FOR_ACCOUNT: Limit = { name: "sign-in-account", max: 25, windowSeconds: 300 };

/** Returns a session token. Unknown accounts are counted and answered exactly like known ones. */
export async function signInWithPassword(
  input: z.output<typeof signInInput>,
  client: Client,
): Promise<string> {
  const { address = "" } = client;
  const counters: [Limit, string][] = [
    [FROM_ADDRESS, address],
    [FOR_ACCOUNT_FROM_ADDRESS, `${address} ${input.email}`],
    [FOR_ACCOUNT, input.email],
  ];
  for (const [limit, subject] of counters) {
    const wait = await countUse(limit, subject);
    if (wait)
      throw new AppError(429, "rate_limited", `Too many attempts. Try again in ${Math.ceil(wait / 60)} min.`);
  }
  const user = await db().user.findUnique({ where: { email: input.email } });
  const matches = await verifyPassword(user?.passwordHash, input.password);
  if (!user || !matches || user.disabledAt) {
    await recordEvent(
      db(),
      { type: "visitor", label: user?.email, address },
      { type: "staff.sign_in_refused" },
    );
    throw new AppError(401, "wrong_credentials", "The email or password is wrong.");
  }
  for (const [limit, subject] of counters) await refundUse(limit, subject);
  return startSession(user, client);
}
