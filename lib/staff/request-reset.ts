import { AppError } from "@/lib/domain/errors";
import { authorize, type Actor } from "@/lib/domain/permissions";
import { mailMode } from "@/lib/events/queue-mail";
import { recordEvent, subjectOfUser } from "@/lib/events/record-event";
import { db, transaction } from "@/lib/platform/database";
import { log } from "@/lib/platform/log";
import { countUse, type Limit } from "@/lib/platform/rate-limit";
import { finishBeforeExit } from "@/lib/platform/unfinished-work";
import { getPolicy } from "./policy";
import { issueStaffLink } from "./staff-links";

const FROM_ADDRESS: Limit = { name: "forgot-address", max: 10, windowSeconds: 900 };
// The window is shorter than a link's lifetime, so that a rate-limited user always has a link that still works.
const FOR_ACCOUNT: Limit = { name: "forgot-account", max: 3, windowSeconds: 900 };

async function mailResetLink(email: string, address: string): Promise<void> {
  const user = await db().user.findFirst({ where: { email, disabledAt: null, invitedAt: null } });
  if (
    !user ||
    mailMode() === "off" ||
    (await getPolicy()).passwordsOff ||
    (await countUse(FOR_ACCOUNT, email))
  )
    return;
  await transaction(async (tx) => {
    await issueStaffLink(tx, user, "forgotten");
    await recordEvent(
      tx,
      { type: "visitor", label: email, address },
      { type: "staff.reset_requested", subject: subjectOfUser(user) },
    );
  });
}

/** Answers before it looks for the account, so that neither the reply nor its timing says whether there is one. */
export async function forgotPassword(email: string, address = ""): Promise<void> {
  if (await countUse(FROM_ADDRESS, address))
    throw new AppError(429, "rate_limited", "Too many requests. Try again in 15 min.");
  void finishBeforeExit(
    mailResetLink(email, address).catch((err: unknown) =>
      log().error({ err }, "could not mail a reset link"),
    ),
  );
}

/** For the command line: a link that lets a locked-out person back in. Nothing changes until it is used. */
export function createRescueLink(actor: Actor, email: string): Promise<string> {
  authorize(actor, "staff.manage");
  return transaction(async (tx) => {
    const user = await tx.user.findUnique({ where: { email } });
    if (!user)
      throw new AppError(
        404,
        "not_found",
        `No account has the address ${email}. "gangway user invite" makes one.`,
      );
    if (user.role !== "admin" && (await getPolicy(tx)).passwordsOff)
      throw new AppError(
        409,
        "passwords_off",
        `Passwords are off, so an admin must reset ${email} under Settings, Team.`,
      );
    await recordEvent(tx, actor, {
      type: "staff.reset_requested",
      subject: subjectOfUser(user),
      details: { description: email },
    });
    return issueStaffLink(tx, user, "rescue");
  });
}
