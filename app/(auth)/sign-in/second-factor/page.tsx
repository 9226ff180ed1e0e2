import type { Metadata } from "next";
import { toString as renderQrCode } from "qrcode";
import type { ReactNode } from "react";
import { CurrentPasswordField } from "@/components/password-fields";
import { Id } from "@/components/ui/copy-button";
import { Field } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Link } from "@/components/ui/link";
import { localPath } from "@/lib/domain/href";
import { requireEnrollingStaff } from "@/lib/http/staff/current-staff";
import type { SearchParams } from "@/lib/http/staff/page-query";
import { draftSecondFactor } from "@/lib/staff/second-factor";
import { waysToSignIn } from "@/lib/staff/sessions";
import { enrolAction } from "../../actions";
import { SignInAgain } from "../../sign-in-again";
import { SignOutButton } from "../../sign-out-button";
import { UntilEnrolled } from "./until-enrolled";

export const metadata: Metadata = { title: "Set up a second factor" };

export default async function SecondFactorPage({
  searchParams,
}: {
  searchParams: SearchParams;
}): Promise<ReactNode> {
  const staff = await requireEnrollingStaff();
  const { secret, uri } = await draftSecondFactor(staff);
  const qrCode = await renderQrCode(uri, { type: "svg", margin: 3 });
  return (
    <>
      <h1>Set up a second factor</h1>
      <Form action={enrolAction}>
        <UntilEnrolled next={localPath((await searchParams).next)}>
          <p className="text-muted">
            {staff.owes && "Your admin requires a second factor. "}Scan this QR code with an authenticator
            app, or type the key into the app.
          </p>
          <div className="space-y-2 text-center">
            <img
              src={`data:image/svg+xml,${encodeURIComponent(qrCode)}`}
              alt="QR code of the key"
              className="mx-auto size-44 rounded-md border border-line"
            />
            <Id value={secret} label="key" />
          </div>
          <Field name="code" label="Code from the app" inputMode="numeric" autoComplete="one-time-code" />
          {staff.usesPassword && <CurrentPasswordField />}
          <Submit>Turn on</Submit>
          {staff.owes ? (
            <SignOutButton />
          ) : (
            <p className="text-center">
              <Link className="link" href="/account">
                Cancel
              </Link>
            </p>
          )}
        </UntilEnrolled>
      </Form>
      <SignInAgain {...waysToSignIn(staff)} />
    </>
  );
}
