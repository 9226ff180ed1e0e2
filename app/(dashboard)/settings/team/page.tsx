import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Card } from "@/components/ui/card";
import { Checkbox, Field, Select } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { ROLE_LABELS } from "@/lib/domain/permissions";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { config } from "@/lib/platform/config";
import { getPolicy } from "@/lib/staff/policy";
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
              hint="Support sees all merchants, works cases and sends links. Only admins change or remove anything."
            />
            <Submit>Invite</Submit>
          </Form>
        </Card>
        <Card title="Signing in">
          <Form action={savePolicyAction}>
            <Checkbox
              name="totpRequired"
              label="Require a second factor"
              hint="Those without one must set it up before they go on. It applies after single sign-on too."
              defaultChecked={policy.totpRequired}
            />
            <Checkbox
              name="passwordsOff"
              label="Turn passwords off"
              hint={
                sso
                  ? "Only single sign-on is left. Sessions that began with a password end."
                  : "Needs single sign-on: set OIDC_ISSUER, its client ID and its secret."
              }
              defaultChecked={policy.passwordsOff}
              disabled={!sso}
            />
            <Submit variant="secondary">Save</Submit>
          </Form>
        </Card>
      </div>
    </div>
  );
}
