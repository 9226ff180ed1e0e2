import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Field } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { localPath } from "@/lib/domain/href";
import type { SearchParams } from "@/lib/http/staff/page-query";
import { hasAdmin } from "@/lib/staff/first-admin";
import { getPolicy } from "@/lib/staff/policy";
import { SSO_REFUSALS } from "@/lib/staff/single-sign-on";
import { signInAction } from "../actions";
import { SsoButton } from "../sso-button";

export const metadata: Metadata = { title: "Sign in" };

const FAILED = "Signing in did not complete. Try again; if it keeps failing, the server's log has the cause.";

export default async function SignInPage({
  searchParams,
}: {
  searchParams: SearchParams;
}): Promise<ReactNode> {
  const [query, { passwordsOff }] = await Promise.all([searchParams, getPolicy()]);
  const next = localPath(query.next);
  return (
    <>
      <h1>Sign in</h1>
      {!(await hasAdmin()) && (
        <Notice tone="info">
          There is no account yet. Open the one-time link that Gangway printed when it started.
        </Notice>
      )}
      {query.error && (
        <Notice tone="bad" role="alert">
          {Object.entries(SSO_REFUSALS).find(([code]) => code === query.error)?.[1] ?? FAILED}
        </Notice>
      )}
      {!passwordsOff && (
        <Form action={signInAction} values={{ next }}>
          <Field name="email" label="Email" type="email" autoComplete="username" autoFocus />
          <Field name="password" label="Password" type="password" autoComplete="current-password" />
          <Submit>Sign in</Submit>
        </Form>
      )}
      <SsoButton next={next} only={passwordsOff} />
      {!passwordsOff && (
        <p className="text-center">
          <Link className="link" href="/sign-in/forgot">
            Forgot your password?
          </Link>
        </p>
      )}
    </>
  );
}
