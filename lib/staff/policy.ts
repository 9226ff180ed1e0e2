import { conflict } from "@/lib/domain/errors";
import { authorize, requireRecentSignIn, type StaffActor } from "@/lib/domain/permissions";
import { recordEvent } from "@/lib/events/record-event";
import { config } from "@/lib/platform/config";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { INSTALLATION } from "@/lib/platform/installation";

export interface SignInPolicy {
  totpRequired: boolean;
  passwordsOff: boolean;
  /** PCI DSS 4's limits: a second factor, a short idle time, a lock after wrong tries, and no unused accounts. */
  pciLimits: boolean;
}

/** Passwords are turned back on if the OIDC settings are removed, because otherwise nobody could sign in. */
export async function getPolicy(tx: Tx = db()): Promise<SignInPolicy> {
  const { totpRequired, passwordsOff, pciLimits } = await tx.installation.findFirstOrThrow({
    select: { totpRequired: true, passwordsOff: true, pciLimits: true },
  });
  return { totpRequired, passwordsOff: passwordsOff && config().oidc !== null, pciLimits };
}

export async function savePolicy(
  staff: StaffActor & { viaSso: boolean },
  chosen: SignInPolicy,
): Promise<void> {
  authorize(staff, "staff.manage");
  const { passwordsOff, pciLimits } = chosen;
  const totpRequired = chosen.totpRequired || pciLimits;
  if (passwordsOff && !staff.viaSso) {
    throw conflict(
      "sso_untried",
      "Sign in with single sign-on first, so that you know it works before passwords are off.",
    );
  }
  requireRecentSignIn(staff);
  await transaction(async (tx) => {
    await tx.installation.update({
      where: INSTALLATION,
      data: { ...chosen, totpRequired },
      select: { id: true },
    });
    if (passwordsOff) await tx.session.deleteMany({ where: { viaSso: false } });
    const description = `Second factor ${totpRequired ? "required" : "optional"}, passwords ${passwordsOff ? "off" : "on"}, PCI DSS limits ${pciLimits ? "on" : "off"}`;
    await recordEvent(tx, staff, { type: "settings.updated", details: { description } });
  });
}
