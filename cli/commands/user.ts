import { parseInput } from "@/lib/domain/input";
import { CLI } from "@/lib/domain/permissions";
import { createRescueLink } from "@/lib/staff/request-reset";
import { inviteStaff, staffInvitation } from "@/lib/staff/team";
import { openInstallation, progress } from "../open-installation";

export async function inviteUser(email: string, options: { role: string }): Promise<void> {
  const input = parseInput(staffInvitation, { email, role: options.role.trim().toLowerCase() });
  await openInstallation();
  console.log(await inviteStaff(CLI, input));
}

export async function resetUser(email: string): Promise<void> {
  const input = parseInput(staffInvitation.pick({ email: true }), { email });
  await openInstallation();
  const link = await createRescueLink(CLI, input.email);
  progress(
    "This link works once, for an hour. It sets a new password, removes the second factor and enables",
  );
  progress("the account. For an admin it also turns passwords back on, if they are off.");
  console.log(link);
}
