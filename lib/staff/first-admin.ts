import * as z from "zod";
import { AppError } from "@/lib/domain/errors";
import { emailAddress, requiredLine } from "@/lib/domain/input";
import { clockDate, DAY, fromNow } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { appLink } from "@/lib/platform/config";
import { db, newId, transaction, type Tx } from "@/lib/platform/database";
import { INSTALLATION } from "@/lib/platform/installation";
import { hashSecret, newSecret } from "@/lib/vault/secrets";
import { hashNewPassword, newPassword } from "./password";

export const firstAdminInput = z.object({
  token: z.string(),
  partnerName: requiredLine(100),
  name: requiredLine(100),
  email: emailAddress,
  password: newPassword,
});

export async function hasAdmin(tx: Tx = db()): Promise<boolean> {
  return (await tx.user.count({ where: { role: "admin", invitedAt: null } })) > 0;
}

/** Returns a new setup link, or null if there is an admin. Links from earlier starts stay valid for their 24 hours. */
export async function createSetupLink(): Promise<string | null> {
  if (await hasAdmin()) return null;
  const token = newSecret();
  await db().setupLink.create({ data: { tokenHash: hashSecret(token), expiresAt: fromNow(DAY) } });
  return appLink(`/setup/${token}`);
}

export async function isSetupLinkOpen(token: string, tx: Tx = db()): Promise<boolean> {
  const where = { tokenHash: hashSecret(token), expiresAt: { gt: clockDate() } };
  return (await tx.setupLink.count({ where })) > 0 && !(await hasAdmin(tx));
}

export async function createFirstAdmin(
  input: z.output<typeof firstAdminInput>,
  address?: string,
): Promise<void> {
  const spent = new AppError(410, "link_used", "This set-up link has been used or has expired.");
  if (!(await isSetupLinkOpen(input.token))) throw spent;
  const passwordHash = await hashNewPassword(input.password, [input.email, input.name, input.partnerName]);
  await transaction(async (tx) => {
    // This update also makes a second submission wait, and then find the link gone.
    await tx.installation.update({ where: INSTALLATION, data: { partnerName: input.partnerName } });
    if (!(await isSetupLinkOpen(input.token, tx))) throw spent;
    await tx.setupLink.deleteMany();
    const { email, name } = input;
    await tx.user.deleteMany({ where: { email } });
    const { id } = await tx.user.create({ data: { id: newId(), email, name, role: "admin", passwordHash } });
    await recordEvent(
      tx,
      { type: "staff", id, label: email, role: "admin", address },
      { type: "staff.created" },
    );
  });
}
