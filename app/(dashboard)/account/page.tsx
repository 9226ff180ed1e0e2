import type { Metadata } from "next";
import type { ReactNode } from "react";
import { CurrentPasswordField, NewPasswordField } from "@/components/password-fields";
import { Badge } from "@/components/ui/badge";
import { Card } from "@/components/ui/card";
import { Form, Submit } from "@/components/ui/form";
import { ButtonLink } from "@/components/ui/link";
import { PageHeader } from "@/components/ui/page-header";
import { ROLE_LABELS } from "@/lib/domain/permissions";
import { requireStaff } from "@/lib/http/staff/current-staff";
import { getAccount, type Account } from "@/lib/staff/account";
import { changePasswordAction, removeSecondFactorAction } from "./actions";
import { SessionsCard } from "./sessions-card";

export const metadata: Metadata = { title: "Your account" };

function SecondFactorCard({ recoveryCodesLeft: left, totpRequired, usesPassword }: Account): ReactNode {
  const on = left !== null;
  return (
    <Card title="Second factor" action={<Badge tone={on ? "good" : "warn"}>{on ? "On" : "Off"}</Badge>}>
      <p className="text-muted">
        {on
          ? `Recovery codes left: ${left}. Setting it up again gives you ten new ones.`
          : "With a second factor, you also enter a code from an authenticator app each time you sign in."}
      </p>
      <ButtonLink variant={on ? "secondary" : "primary"} href="/sign-in/second-factor?next=/account">
        {on ? "Set up again" : "Set up"}
      </ButtonLink>
      {on && !totpRequired && (
        <details>
          <summary className="w-fit py-1 text-muted">Turn it off</summary>
          <Form action={removeSecondFactorAction} className="mt-2 space-y-4">
            {usesPassword && <CurrentPasswordField />}
            <Submit variant="danger">Remove second factor</Submit>
          </Form>
        </details>
      )}
    </Card>
  );
}

export default async function AccountPage(): Promise<ReactNode> {
  const staff = await requireStaff("account.manage");
  const account = await getAccount(staff);
  return (
    <>
      <PageHeader
        title={staff.name}
        subtitle={staff.label}
        badge={<Badge>{ROLE_LABELS[staff.role]}</Badge>}
      />
      <div className="grid items-start gap-5 xl:grid-cols-2">
        <div className="min-w-0 space-y-5">
          <Card title="Password">
            {account.usesPassword ? (
              <Form action={changePasswordAction} clears>
                <CurrentPasswordField />
                <NewPasswordField label="New password" />
                <Submit variant="secondary">Change password</Submit>
              </Form>
            ) : (
              <p className="text-muted">You sign in with single sign-on, so there is no password here.</p>
            )}
          </Card>
          <SecondFactorCard {...account} />
        </div>
        <SessionsCard
          sessions={account.sessions}
          idleMinutes={account.idleMinutes}
          current={staff.sessionId}
        />
      </div>
    </>
  );
}
