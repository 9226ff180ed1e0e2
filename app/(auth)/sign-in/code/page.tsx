import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { Code } from "@/components/ui/badge";
import { Field } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { localPath } from "@/lib/domain/href";
import { findAnySession } from "@/lib/http/staff/current-staff";
import type { SearchParams } from "@/lib/http/staff/page-query";
import { codeAction } from "../../actions";
import { SignOutButton } from "../../sign-out-button";

export const metadata: Metadata = { title: "Enter your code" };

export default async function CodePage({ searchParams }: { searchParams: SearchParams }): Promise<ReactNode> {
  const next = localPath((await searchParams).next);
  if ((await findAnySession())?.owes !== "code") redirect(next);
  return (
    <>
      <h1>Enter your code</h1>
      <Form action={codeAction} values={{ next }}>
        <Field
          name="code"
          label="Code"
          hint="The six digits in your authenticator app, or one of your recovery codes."
          autoComplete="one-time-code"
          autoFocus
        />
        <Submit>Continue</Submit>
      </Form>
      <p className="text-muted">
        Lost your phone and your recovery codes? Another admin can reset your second factor under Settings,
        Team. If there is none, whoever runs the server can, with <Code>gangway user reset</Code>.
      </p>
      <SignOutButton />
    </>
  );
}
