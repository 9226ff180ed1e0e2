import type { Metadata } from "next";
import type { ReactNode } from "react";
import { NewPasswordField } from "@/components/password-fields";
import { Field } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { findStaffLink } from "@/lib/staff/redeem-staff-link";
import { joinAction } from "../../actions";
import { SpentLink } from "../../spent-link";
import { SsoButton } from "../../sso-button";

export const metadata: Metadata = { title: "Your account" };

export default async function JoinPage({
  params,
}: {
  params: Promise<{ token: string }>;
}): Promise<ReactNode> {
  const { token } = await params;
  const link = await findStaffLink(token);
  if (!link)
    return <SpentLink>It has been used, was replaced, or has expired. Ask an admin for a new one.</SpentLink>;
  const { email, invitedAt } = link.user;
  return (
    <>
      <h1>
        {invitedAt ? "Join the team" : link.setsPassword ? "Choose a new password" : "Use single sign-on"}
      </h1>
      {link.setsPassword ? (
        <Form action={joinAction} values={{ token }}>
          <Field name="email" label="Email" value={email} autoComplete="username" readOnly />
          {invitedAt && <Field name="name" label="Your name" autoComplete="name" autoFocus />}
          <NewPasswordField label="Password" />
          <Submit>{invitedAt ? "Create account" : "Save password"}</Submit>
        </Form>
      ) : (
        <p className="wrap-anywhere text-muted">Passwords are turned off here. Sign in as {email}.</p>
      )}
      {(invitedAt || !link.setsPassword) && <SsoButton only={!link.setsPassword} />}
    </>
  );
}
