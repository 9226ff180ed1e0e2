import { showTick, type Edit, type Shown } from "@/lib/domain/edits";
import { conflict, invalidField } from "@/lib/domain/errors";
import { authorize, requireRecentSignIn, type StaffActor } from "@/lib/domain/permissions";
import { fromNow, MINUTE } from "@/lib/domain/time";
import { recordEvent } from "@/lib/events/record-event";
import { config } from "@/lib/platform/config";
import { db, transaction, type Tx } from "@/lib/platform/database";
import { INSTALLATION, lockInstallation } from "@/lib/platform/installation";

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

export function showPolicy({
  totpRequired,
  passwordsOff,
  pciLimits,
}: SignInPolicy | Record<string, string>): Shown {
  return {
    totpRequired: showTick(totpRequired),
    passwordsOff: showTick(passwordsOff),
    pciLimits: showTick(pciLimits),
  };
}

/** How long a session may be idle. */
export const idleMinutes = ({ pciLimits }: SignInPolicy): number => (pciLimits ? 15 : 60);

function applyEdit(before: SignInPolicy, { seen, touched }: Edit): SignInPolicy {
  const chosen = (name: keyof SignInPolicy): boolean =>
    name in touched ? touched[name] === "on" : before[name];
  if (seen.totpRequired === "on" && !chosen("totpRequired") && chosen("pciLimits"))
    throw invalidField(
      "totpRequired",
      "The limits of PCI DSS require a second factor. Turn those off too, or leave this on.",
    );
  return {
    totpRequired: chosen("totpRequired") || chosen("pciLimits"),
    passwordsOff: chosen("passwordsOff"),
    pciLimits: chosen("pciLimits"),
  };
}

/** Changes the switches that were touched, and returns the policy as it is now. */
export async function savePolicy(staff: StaffActor & { viaSso: boolean }, edit: Edit): Promise<SignInPolicy> {
  authorize(staff, "staff.manage");
  if (edit.touched.passwordsOff === "on" && !staff.viaSso) {
    throw conflict(
      "sso_untried",
      "Sign in with single sign-on first, so that you know it works before passwords are off.",
    );
  }
  requireRecentSignIn(staff);
  return transaction(async (tx) => {
    await lockInstallation(tx);
    const before = await getPolicy(tx);
    const policy = applyEdit(before, edit);
    const { totpRequired, passwordsOff, pciLimits } = policy;
    await tx.installation.update({ where: INSTALLATION, data: policy, select: { id: true } });
    // A longer idle time must not bring back the sessions that the shorter one has ended.
    await tx.session.deleteMany({ where: { lastSeenAt: { lte: fromNow(-idleMinutes(before) * MINUTE) } } });
    if (passwordsOff) await tx.session.deleteMany({ where: { viaSso: false } });
    const description = `Second factor ${totpRequired ? "required" : "optional"}, passwords ${passwordsOff ? "off" : "on"}, PCI DSS limits ${pciLimits ? "on" : "off"}`;
    await recordEvent(tx, staff, { type: "settings.updated", details: { description } });
    return policy;
  });
}
