import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Field } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { ButtonLink } from "@/components/ui/link";
import { isSetupLinkOpen } from "@/lib/staff/first-admin";
import { setUpAction } from "../../actions";

export const metadata: Metadata = { title: "Set up" };

export default async function SetupPage({
  params,
}: {
  params: Promise<{ token: string }>;
}): Promise<ReactNode> {
  const { token } = await params;
  if (!(await isSetupLinkOpen(token))) {
    return (
      <>
        <h1>This link no longer works</h1>
        <p className="text-muted">
          It has been used, or is more than a day old. While there is no admin, each start prints a new one.
        </p>
        <ButtonLink href="/sign-in">Go to sign-in</ButtonLink>
      </>
    );
  }
  return (
    <>
      <div>
        <h1>Welcome to Gangway</h1>
        <p className="mt-1 text-muted">Name your company and create the first admin.</p>
      </div>
      <Form action={setUpAction} values={{ token }}>
        <Field
          name="partnerName"
          label="Company name"
          hint="Merchants see this as the partner who asks for access."
          autoComplete="organization"
          autoFocus
        />
        <Field name="name" label="Your name" autoComplete="name" />
        <Field name="email" label="Email" type="email" autoComplete="username" />
        <Field
          name="password"
          label="Password"
          type="password"
          autoComplete="new-password"
          hint="At least 12 characters."
        />
        <Submit>Create admin</Submit>
      </Form>
    </>
  );
}
