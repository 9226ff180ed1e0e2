import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { Checkbox, Field, Select } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { ROLE_LABELS } from "@/lib/domain/permissions";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { config } from "@/lib/platform/config";
import { getPolicy, showPolicy } from "@/lib/staff/policy";
import { listTeam } from "@/lib/staff/team";
import { inviteStaffAction, savePolicyAction } from "./actions";
import { MemberRow } from "./member-row";

export const metadata: Metadata = { title: "Team" };

export default async function TeamPage(): Promise<ReactNode> {
  const staff = await requireStaff("staff.manage");
  const [team, policy] = await Promise.all([listTeam(staff), getPolicy()]);
  const sso = config().oidc !== null;
  return (
    <div className="grid items-start gap-5 xl:grid-cols-[minmax(0,1fr)_26rem]">
      <Card title="Team" flush>
        <ul className="divide-y divide-line">
          {team.map((member) => (
            <MemberRow key={member.id} member={member} self={member.id === staff.id} />
          ))}
        </ul>
      </Card>
      <div className="min-w-0 space-y-5">
        <Card title="Invite somebody">
          <Form action={inviteStaffAction} clears>
            <Field name="email" label="Email" type="email" />
            <Select
              name="role"
              label="Role"
              defaultValue="support"
              options={ROLE_LABELS}
              hint="Support staff can see all merchants, work on cases and send links. Only admins change or remove anything."
            />
            <Submit>Invite</Submit>
          </Form>
        </Card>
        <Card title="Signing in">
          <Form action={savePolicyAction} seen={showPolicy(policy)}>
            <Checkbox
              key={String(policy.totpRequired)}
              name="totpRequired"
              label="Require a second factor"
              hint="Staff without one must set it up before they can continue. It applies after single sign-on too."
              defaultChecked={policy.totpRequired}
            />
            <Checkbox
              name="passwordsOff"
              label="Turn passwords off"
              hint={
                sso
                  ? "Staff can then use only single sign-on. Anyone who signed in with a password is signed out."
                  : "Needs single sign-on. Set OIDC_ISSUER, OIDC_CLIENT_ID and OIDC_CLIENT_SECRET first."
              }
              defaultChecked={policy.passwordsOff}
              disabled={!sso}
            />
            <Checkbox
              name="pciLimits"
              label="Apply the limits of PCI DSS 4"
              hint="Requires a second factor, ends a session after 15 idle minutes, locks an account for 30 minutes after 10 wrong tries, and disables one that is unused for 90 days. The last admin is never disabled."
              defaultChecked={policy.pciLimits}
            />
            <Submit variant="secondary">Save</Submit>
          </Form>
        </Card>
      </div>
    </div>
  );
}
