import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Field } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Notice } from "@/components/ui/notice";
import type { SearchParams } from "@/lib/http/staff/page-query";
import { hasAdmin } from "@/lib/staff/first-admin";
import { signInAction } from "../actions";

export const metadata: Metadata = { title: "Sign in" };

export default async function SignInPage({
  searchParams,
}: {
  searchParams: SearchParams;
}): Promise<ReactNode> {
  const { next = "" } = await searchParams;
  return (
    <>
      <h1>Sign in</h1>
      {!(await hasAdmin()) && (
        <Notice tone="info">
          There is no account yet. Open the one-time link that Gangway printed when it started.
        </Notice>
      )}
      <Form action={signInAction} values={{ next: String(next) }}>
        <Field name="email" label="Email" type="email" autoComplete="username" autoFocus />
        <Field name="password" label="Password" type="password" autoComplete="current-password" />
        <Submit>Sign in</Submit>
      </Form>
    </>
  );
}
