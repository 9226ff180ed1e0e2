import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Notice } from "@/components/ui/notice";
import { signedInRecently } from "@/lib/domain/permissions";
import { requireEnrollingStaff } from "@/lib/http/staff/current-staff";
import { TellFirstTab } from "../../sign-in-again";

export const metadata: Metadata = { title: "Signed in" };

export default async function SignedInAgainPage(): Promise<ReactNode> {
  return signedInRecently(await requireEnrollingStaff()) ? (
    <>
      <h1>You are signed in</h1>
      <p className="text-muted">Close this tab. The step that you began goes on in the other one.</p>
      <TellFirstTab />
    </>
  ) : (
    <>
      <h1>Your sign-in was not confirmed</h1>
      <Notice tone="bad" role="alert">
        Your identity provider did not say that you have just signed in. Sign out there and try again, or use
        your Gangway password. If the provider does not support max_age, the server needs the setting
        OIDC_TRUST_SIGN_IN.
      </Notice>
    </>
  );
}
