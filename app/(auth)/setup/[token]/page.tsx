import type { Metadata } from "next";
import type { ReactNode } from "react";
import { NewPasswordField } from "@/components/password-fields";
import { Field } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { isSetupLinkOpen } from "@/lib/staff/first-admin";
import { setUpAction } from "../../actions";
import { SpentLink } from "../../spent-link";

export const metadata: Metadata = { title: "Set up" };

export default async function SetupPage({
  params,
}: {
  params: Promise<{ token: string }>;
}): Promise<ReactNode> {
  const { token } = await params;
  if (!(await isSetupLinkOpen(token))) {
    return (
      <SpentLink>
        It has been used, or is more than a day old. Until the first admin exists, Gangway prints a new link
        each time it starts.
      </SpentLink>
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
        <NewPasswordField label="Password" />
        <Submit>Create admin</Submit>
      </Form>
    </>
  );
}
