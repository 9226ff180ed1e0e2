import { conflict } from "@/lib/domain/errors";
import { authorize, type StaffActor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { config } from "@/lib/platform/config";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { INSTALLATION } from "@/lib/platform/installation";

export interface SignInPolicy {
  totpRequired: boolean;
  passwordsOff: boolean;
}

/** Passwords are turned back on if the OIDC settings are removed, because otherwise nobody could sign in. */
export async function getPolicy(tx: Tx = db()): Promise<SignInPolicy> {
  const row = await tx.installation.findFirstOrThrow({ select: { totpRequired: true, passwordsOff: true } });
  return { ...row, passwordsOff: row.passwordsOff && config().oidc !== null };
}

export async function savePolicy(
  staff: StaffActor & { viaSso: boolean },
  policy: SignInPolicy,
): Promise<void> {
  authorize(staff, "staff.manage");
  await transaction(async (tx) => {
    if (policy.passwordsOff && !staff.viaSso) {
      throw conflict(
        "sso_untried",
        "Sign in with single sign-on first, so that you know it works before passwords are off.",
      );
    }
    await tx.installation.update({ where: INSTALLATION, data: policy, select: { id: true } });
    if (policy.passwordsOff) await tx.session.deleteMany({ where: { viaSso: false } });
    const description = `Second factor ${policy.totpRequired ? "required" : "optional"}, passwords ${policy.passwordsOff ? "off" : "on"}`;
    await recordEvent(tx, staff, { type: "settings.updated", details: { description } });
  });
}
